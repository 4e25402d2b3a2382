"""A user's class or function: finding it, telling when it has changed, and shipping it."""

import hashlib
import inspect
import re
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from importlib import import_module, util
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from scenarios.errors import InputError, suggest

_OURS = ("abm", "scenarios", "epitwin")
_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_VALUES = (bool, int, float, complex, str, bytes, type(None), np.generic)


def find(address: str) -> Any:
    """The class at `FILE.py:CLASS` or `MODULE:CLASS`."""
    where, _, name = address.rpartition(":")
    try:
        module = _run_file(Path(where)) if where.endswith(".py") else import_module(where)
    except Exception as error:
        raise InputError(
            f"--engine {address}: {where} cannot be loaded ({type(error).__name__}: {error}). "
            "Give a Python file that runs, as FILE.py:CLASS."
        ) from error
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if callable(value)]
        raise InputError(f"--engine {address}: there is no '{name}'. {suggest(name, classes)}")
    return getattr(module, name)


def address(model: Any) -> str:
    """How `--engine` would name it."""
    if not hasattr(model, "__name__"):
        return "FILE.py:FUNCTION"
    if not _is_users(model):
        return f"{model.__module__}:{model.__name__}"
    file = getattr(sys.modules.get(model.__module__), "__file__", None)
    return f"{Path(file).name if file else 'FILE.py'}:{model.__name__}"


def check_constructor(model: type) -> None:
    try:
        inspect.signature(model).bind(None, seed=0, run=0)
    except TypeError as error:
        raise InputError(
            f"{model.__name__} cannot be made as {model.__name__}(scenario, seed=..., run=...): "
            f"{error}. Let its __init__ pass these on to GridModel, or override setup() instead."
        ) from None


def fingerprint(model: Any) -> str:
    """A hash of a class's code, and of the user's own functions and constants that it uses."""
    return short_hash("\n".join(_describe(model, [])))


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def pack(value: Any, model: Any) -> bytes:
    """Pickle `value` with the user's code inside, since a worker may not have their files."""
    import cloudpickle

    reached: list[Any] = []
    list(_describe(model, reached))
    named = {getattr(each, "__module__", None) or each.__name__ for each in reached}
    named -= {*cloudpickle.list_registry_pickle_by_value(), "__main__"}
    modules = [sys.modules[name] for name in named if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(
            f"The engine cannot be sent to another process ({error}). "
            "Make such objects inside setup(), or use jobs=1."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _run_file(path: Path) -> ModuleType:
    spec = util.spec_from_file_location(f"epitwin_engine_{short_hash(str(path))}", path)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a Python file")
    module = sys.modules[spec.name] = util.module_from_spec(spec)
    sys.path.append(str(path.resolve().parent))  # for the modules beside it
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _is_users(value: Any) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    package = name.partition(".")[0]
    known = package in _OURS or package in sys.stdlib_module_names
    return not (known or is_library_file(file))


def is_library_file(file: str) -> bool:
    return file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file


def _describe(value: Any, reached: list[Any]) -> Iterator[str]:
    """Text that changes when `value` does. The user's classes and functions go in `reached`."""
    if isinstance(value, _VALUES):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(_describe(each, reached)) for each in value)
    elif isinstance(value, type | FunctionType | ModuleType):
        yield value.__name__ if not isinstance(value, ModuleType) else ""
        if _is_users(value) and not any(value is each for each in reached):
            reached.append(value)
            yield from _describe(_parts(value), reached)
    elif isinstance(value, list | tuple | dict):
        for each in value.items() if isinstance(value, dict) else value:
            yield from _describe(each, reached)
    elif isinstance(value, CodeType):
        yield from _describe((value.co_code, value.co_names, value.co_consts), reached)
    elif isinstance(value, property | staticmethod | classmethod | MethodType):
        yield from _describe(getattr(value, "fget", None) or getattr(value, "__func__", 0), reached)
    elif isinstance(value, partial):
        yield from _describe((value.func, value.args, value.keywords), reached)
    elif callable(value) and _is_users(type(value)):
        yield from _describe((type(value), getattr(value, "__dict__", {})), reached)
    else:
        yield re.sub(r"0x[0-9a-f]+", "", repr(value))


def _parts(value: type | FunctionType | ModuleType) -> list[Any]:
    if isinstance(value, FunctionType):
        used = [value.__globals__.get(name) for name in _global_names(value.__code__)]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, used, cells]
    own = {
        name: part
        for name, part in vars(value).items()
        if not name.startswith("__") or isinstance(part, FunctionType)
    }
    return [own, getattr(value, "__bases__", ())]


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
