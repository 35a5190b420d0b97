"""A user's `service.py`, `classifiers.py` or `acquisition.py` can hide the package of that name."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("acquisition", "classifiers", "service")
_HOME = Path(__file__).resolve().parents[1]


def load_own_packages() -> None:
    """The command goes past such a file. A program is told of it, since it may need its own."""
    if _is_the_command() and _shadows():
        sys.path.insert(0, str(_HOME))
        inherited = filter(None, (str(_HOME), os.environ.get("PYTHONPATH")))
        os.environ["PYTHONPATH"] = os.pathsep.join(inherited)  # Child processes need it too.
    if shadows := _shadows():
        raise ImportError(" ".join(shadows), name="ayenay")
    for name in _PACKAGES:
        import_module(name)  # The path or the working directory may change later.


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # Python is still looking for the module that it is to run.
        return sys.orig_argv[-len(sys.argv)].endswith("ayenay")
    return Path(program).name in ("ayenay", "ayenay.exe")


def _shadows() -> list[str]:
    found = []
    for name in _PACKAGES:
        if module := sys.modules.get(name):
            origin = getattr(module, "__file__", None)
        elif spec := find_spec(name):
            origin = spec.origin
        else:
            continue
        path = Path(origin).resolve() if origin else None
        if path != (_HOME / name / "__init__.py").resolve():
            culprit = path.parent if path and path.stem == "__init__" else path
            found.append(
                f"{culprit or f'Your module {name!r}'} hides ayenay's own package {name!r}. "
                f"Rename it, for example to my_{name}{culprit.suffix if culprit else ''}, "
                "and start Python again."
            )
    return found
