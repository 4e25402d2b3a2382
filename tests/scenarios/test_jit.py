import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numba.core.compiler_lock import global_compiler_lock

from scenarios import jit


@pytest.mark.parametrize("name", ["top.py", "rules/deep/low.py"])
def test_a_change_in_any_folder_of_a_package_changes_its_fingerprint(name, tmp_path, monkeypatch):
    """Or Numba's cache would serve old machine code, and old runs would be reused."""
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "scenarios" / "jit.py"))
    path = tmp_path / "package" / name
    path.parent.mkdir(parents=True)
    found = []
    for text in ("x = 1", "x = 2", "x = 1"):
        path.write_text(text)
        found.append(jit.fingerprint.__wrapped__("package"))
    assert found[0] == found[2] != found[1]


@pytest.fixture
def kernel(monkeypatch):
    """Call a kernel as a new process would, once a constant in another file has some value."""
    Path("kernels.py").write_text("def scaled(x):\n    return FACTOR * x\n")
    monkeypatch.setattr(jit.numba.config, "CACHE_DIR", str(Path("cache").absolute()))

    def call(factor):
        monkeypatch.setattr(jit, "fingerprint", lambda *_: str(factor))
        names, compiles = {"FACTOR": factor, "__name__": __name__}, []
        exec(compile(Path("kernels.py").read_text(), Path("kernels.py").absolute(), "exec"), names)
        with jit.on_compile(lambda: compiles.append(1)):
            return jit.kernel(names["scaled"])(10), bool(compiles)

    return call


def test_old_code_is_never_served_after_a_failed_write(kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert [kernel(2), kernel(2)] == [(20, True), (20, False)]
    with monkeypatch.context() as patch:
        patch.setattr(jit, "write_sealed", full)
        assert kernel(3) == (30, True)
    assert [kernel(3), kernel(3)] == [(30, True), (30, False)]
    assert len(list(Path("cache").rglob("*.nb?"))) == 1


@pytest.mark.parametrize("kept", [0, 2000])
def test_an_empty_or_damaged_cache_costs_one_compile(kernel, kept):
    kernel(2)
    for path in Path("cache").rglob("*.nb?"):
        content = path.read_bytes()
        path.write_bytes(content[:kept] + bytes(64) + content[kept + 64 :] if kept else b"")
    assert [kernel(2), kernel(2)] == [(20, True), (20, False)]


def test_a_kernel_that_was_compiled_aside_is_not_compiled_here():
    Path("aside.py").write_text(
        "from scenarios import jit\n@jit.kernel\ndef double(x):\n    return 2 * x\n"
    )
    program = (
        "import os, aside; from scenarios import jit; os.cpu_count = lambda: 2;"
        "jit.compile_aside(aside.double, 1.0);"
        "print(aside.double(4.0), len(aside.double.stats.cache_misses))"
    )
    environment = os.environ | {"PYTHONPATH": str(Path.cwd())}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment) == b"8.0 0\n"


def test_the_stopwatch_leaves_out_its_own_threads_compiling(monkeypatch):
    """Or a batch of two seconds is announced as one of twenty minutes."""
    now = [0]
    monkeypatch.setattr("scenarios.jit.time.perf_counter", lambda: now[0])
    monkeypatch.setattr("numba.core.event.timer", lambda: now[0])

    def compile_for(seconds):
        with global_compiler_lock:
            now[0] += seconds

    with jit.stopwatch() as seconds:
        now[0] += 1
        compile_for(20)
        assert seconds() == 1
        with ThreadPoolExecutor() as pool:
            pool.submit(compile_for, 3).result()
        assert seconds() == 4
