from pathlib import Path

import pytest

import epitwin
from abm import memory

MB = 2**20


@pytest.fixture
def machine(monkeypatch):
    monkeypatch.setattr(memory, "_MEMBERSHIP", Path("cgroup"))
    monkeypatch.setattr(memory, "_CGROUPS", Path("groups"))

    def set_up(files, environment):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        for name, value in environment.items():
            monkeypatch.setenv(f"SLURM_{name}", value)

    return set_up


NESTED = {
    "cgroup": "0::/job/step\n",
    "groups/job/step/memory.max": "max\n",
    "groups/job/memory.max": f"{100 * MB}\n",
    "groups/memory.max": f"{300 * MB}\n",
}
DOCKER = {
    "cgroup": "5:cpu,cpuacct:/docker/ab\n4:memory:/docker/ab\n",
    "groups/memory/memory.limit_in_bytes": f"{200 * MB}\n",
}


@pytest.mark.parametrize(
    ("files", "environment", "megabytes"),
    [
        (NESTED, {}, 100),
        (DOCKER, {}, 200),
        (DOCKER, {"MEM_PER_NODE": "0"}, 200),
        (DOCKER, {"MEM_PER_NODE": "50"}, 50),
        ({}, {"MEM_PER_CPU": "20", "CPUS_ON_NODE": "4"}, 80),
    ],
)
def test_the_smallest_limit_holds(machine, files, environment, megabytes):
    machine(files, environment)
    assert memory.usable_memory() == 0.8 * megabytes * MB


def test_a_population_past_the_limit_is_refused(machine):
    machine(NESTED, {})
    with pytest.raises(epitwin.InputError, match="GB of memory"):
        epitwin.simulate("lattice", 1, overrides={"grid.width": 5000, "grid.height": 5000})
