"""Four of our packages have generic names, which a user's own files can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("scenarios", "abm", "ode", "compare")


def check_not_shadowed() -> None:
    """Raise an ImportError that names the file to rename."""
    if not _strangers():
        return
    if _started_as_command():
        # `python -m` puts the working folder first on the path. The command has no use for it.
        sys.path.append(sys.path.pop(0))
    for name, path in _strangers().items():
        raise ImportError(
            f"{path} hides epitwin's own '{name}' package. Rename it, for example to "
            f"my_{path.name}, and restart Python."
        )


def _strangers() -> dict[str, Path]:
    found = {}
    for name in _PACKAGES:
        origin = getattr(sys.modules.get(name), "__file__", None)
        if origin is None and (spec := find_spec(name)):
            origin = spec.origin
        if origin is None:
            continue
        path = Path(origin)
        home = path.parent if path.stem == "__init__" else path
        if not (home / "py.typed").is_file() or not (home.parent / "epitwin").is_dir():
            found[name] = home
    return found


def _started_as_command() -> bool:
    return sys.argv[:1] == ["-m"] and bool({"epitwin", "-mepitwin"} & set(sys.orig_argv))
