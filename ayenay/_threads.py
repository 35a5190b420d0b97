"""Runs the library's computations as the command runs them."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are small, so more threads only wait for each other and change the rounding."""
    import_module("scipy.linalg")  # It has a BLAS of its own, which is limited only once loaded.
    with threadpool_limits(1, user_api="blas"):
        yield
