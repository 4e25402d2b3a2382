"""Compiling with Numba: one set of options, a safe disk cache, and notice of a compile."""

import hashlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from scenarios.files import digest, read_sealed, write_sealed

Function = TypeVar("Function", bound=Callable[..., Any])

# With reference counting on, passing a tuple of arrays costs more than an event does. Without
# it, compiled code cannot allocate: the caller provides every array.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER = """
import gc, importlib, os, pickle, sys
gc.disable()
module, name, types = pickle.loads(bytes.fromhex(sys.argv[1]))
getattr(importlib.import_module(module), name).compile(types)
os._exit(0)
"""


def inlined(function: Function) -> Function:
    """A step of a hot loop, merged into its callers. Python cannot call it."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def compiled(function: Function) -> Function:
    """A function that only other compiled functions can call."""
    return cast(Function, numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function))


def kernel(function: Function) -> Function:
    """An entry point for Python: cached on disk, and run with the GIL released."""
    dispatcher = numba.njit(**_OPTIONS, nogil=True)(function)
    with suppress(RuntimeError):  # nowhere to write a cache: compile in each process
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def compile_aside(function: Callable[..., Any], *arguments: Any) -> None:
    """Have another process compile a kernel into the cache, if need be, while this one goes on.

    Numba compiles one function at a time in a process. The kernel's first call waits for it.
    """
    dispatcher: Any = function
    kept, types = dispatcher._cache, tuple(map(numba.typeof, arguments))
    if not isinstance(kept, _Cache) or kept.helper or types in dispatcher.overloads:
        return
    if (os.cpu_count() or 1) > 1 and not kept.holds(types, dispatcher.targetctx):
        order = pickle.dumps((function.__module__, function.__name__, types))
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", _HELPER, order.hex()]
            kept.helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)


@cache
def fingerprint(*packages: str) -> str:
    """A hash of all the source of some of our packages, in whichever folder it lies."""
    root, source = Path(__file__).parents[1], hashlib.sha256()
    for package in packages:
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            source.update(path.read_text(encoding="utf-8").encode())
    return source.hexdigest()[:12]


class _Entries:
    """A kernel's machine code: a sealed file for each signature, named for what it was made from.

    Numba's own index looks only at a kernel's own file, and would miss a change to what it calls.
    It is also written before the code, and after a failed write it points at older code.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        package = function.__module__.partition(".")[0]
        source = digest(f"{fingerprint(package, 'scenarios')} {numba.__version__}".encode())
        self.folder, self.kernel = folder, f"{function.__name__}-{sys.implementation.cache_tag}"
        self.current = f"{self.kernel}-{source}"

    def load(self, key: Any) -> Any:
        for path in self.folder.glob(f"{self._stem(key)}.*.nbc"):
            if content := read_sealed(path):
                return pickle.loads(content)
        return None

    def save(self, key: Any, code: Any) -> None:
        write_sealed(self.folder / f"{self._stem(key)}.nbc", dumps(code))
        for path in self.folder.glob(f"{self.kernel}-*.nbc"):
            if not path.name.startswith(self.current):
                path.unlink(missing_ok=True)

    def _stem(self, key: Any) -> str:
        """The key holds the types of the arguments, and the kind of processor."""
        return f"{self.current}-{digest(repr(key).encode())}"


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Entries(Path(self.cache_path), function)
        self.helper: subprocess.Popen[bytes] | None = None

    def holds(self, sig: Any, context: Any) -> bool:
        return self._cache_file.load(self._index_key(sig, context.codegen())) is not None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if self.helper:
            with event.trigger_event("numba:compile"):
                self.helper.wait()
            self.helper = None
        # Numba would first import all that it knows how to compile, which only a compile needs.
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the next command a compile, and no more
            super().save_overload(sig, data)


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever something has to be compiled because the cache lacks it."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            notify()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Gives the seconds so far, less this thread's in compiling, loading or awaiting code."""
    began, own = time.perf_counter(), threading.get_ident()

    class Timer(event.TimingListener):  # type: ignore[misc]
        def notify(self, happened: Any) -> None:
            if threading.get_ident() == own:
                super().notify(happened)

    with event.install_listener("numba:compiler_lock", Timer()) as timer:
        yield lambda: time.perf_counter() - began - (timer.duration if timer.done else 0)
