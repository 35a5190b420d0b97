"""Open an HDF5 file, which needs the extra `hdf5`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from acquisition.errors import UserError
from acquisition.limits import MAX_COMPRESSION


@contextlib.contextmanager
def datasets_of(path: Path) -> Iterator[dict[str, Any]]:
    """Each of the file's datasets by its path. Damage met inside the block is a UserError."""
    try:
        import h5py
    except ImportError as error:
        raise UserError(
            f"{path} is HDF5, which needs h5py. Install it with `pip install '.[hdf5]'` in "
            "ayenay's folder, or `pip install h5py`."
        ) from error
    found = {}

    def collect(name: str, node: Any) -> None:
        # Samples that are kept outside the file could come from any file on this machine.
        if isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            found[name] = node

    try:
        with h5py.File(path, "r") as file:
            file.visititems(collect)
            yield found
    except (UserError, PermissionError, MemoryError):
        raise
    except Exception as error:  # h5py meets a damaged file with many kinds of exception.
        raise UserError(
            f"{path} cannot be read as HDF5 ({str(error)[:200]}). Check that it is complete and "
            "no longer being written. If it is compressed with anything but zlib, save it again "
            "with `ptrepack --complib zlib`."
        ) from error


def loaded(dataset: Any) -> NDArray[Any]:
    """The whole dataset, unless its header claims far more than the file can hold."""
    if dataset.nbytes > MAX_COMPRESSION * Path(dataset.file.filename).stat().st_size:
        raise ValueError(f"{dataset.name} claims {dataset.nbytes} bytes")
    values: NDArray[Any] = dataset[...]
    return values
