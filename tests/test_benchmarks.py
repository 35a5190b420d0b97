"""The benchmarks run seldom, so a renamed function could break one unnoticed."""

from importlib import import_module

import pytest

from benchmarks.__main__ import NAMES


# `bispectrum` imports a peer, which only `make bench` installs.
@pytest.mark.parametrize("name", [name for name in NAMES if name != "bispectrum"])
def test_each_benchmark_imports(name):
    assert callable(import_module(f"benchmarks.{name}").run)
