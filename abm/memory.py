"""How much memory runs may take: the least that the machine, a container or SLURM allows."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_USABLE_SHARE = 0.8
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable_memory() -> int:
    """In bytes."""
    limits = (psutil.virtual_memory().total, *_of_cgroups(), *_of_slurm(), *_of_process())
    return int(min(limit for limit in limits if limit > 0) * _USABLE_SHARE)


def _of_cgroups() -> Iterator[int]:
    """Those of this process's group and of each group above it, in versions 2 and 1."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # no such group here, or "max"
                    yield int((_CGROUPS / controllers / folder / name).read_text())


def _of_slurm() -> Iterator[int]:
    """A site may enforce them by watching a job, with no cgroup. They are in megabytes."""

    def number(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    yield number("MEM_PER_NODE") * 2**20
    yield number("MEM_PER_CPU") * number("CPUS_ON_NODE") * 2**20


def _of_process() -> Iterator[int]:
    """As from `ulimit -v`."""
    if hasattr(psutil, "RLIMIT_AS"):
        yield psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
