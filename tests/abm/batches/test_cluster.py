import os
import socket
import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import pytest

import epitwin
from scenarios import progress

distributed = pytest.importorskip("distributed")


class Halved(epitwin.GridModel):
    def transmits(self, giver, taker):
        return self.random.random() < 0.5


class KillingAWorker(progress.Listener):
    """Kills a worker as the first block comes back, while the others are under way."""

    def __init__(self, worker):
        self.worker = worker

    @contextmanager
    def task(self, description, total):
        yield lambda _: self.worker.kill()


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **options) as scheduler,
        distributed.Client(scheduler, set_as_default=False) as client,
    ):
        flags = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        workers = [subprocess.Popen([*command, *flags], stderr=subprocess.DEVNULL) for _ in "ab"]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster):
    client, workers = cluster
    vary = {"beta": "0.2:0.3:8"}
    with progress.listening(KillingAWorker(workers[0])):
        remote = epitwin.sweep("lattice", vary, 30, 1, scheduler=client.scheduler.address)
    assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(remote.frame, epitwin.sweep("lattice", vary, 30, 1).frame)

    small = epitwin.load("sir", {"population": 200, "I": 10, "days": 20})
    pd.testing.assert_frame_equal(
        epitwin.simulate(small, 4, 1, engine=Halved, scheduler=client).frame,
        epitwin.simulate(small, 4, 1, engine=Halved).frame,
    )


@pytest.mark.parametrize("accepts", [False, True])
def test_an_unreachable_or_silent_scheduler_is_an_error(accepts, monkeypatch, tmp_path):
    monkeypatch.setattr("abm.batches.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if accepts:
            ours.listen()
        with pytest.raises(epitwin.InputError, match="no Dask scheduler answers"):
            epitwin.simulate("sir", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}", out="out")
    assert not list(tmp_path.iterdir())


def test_workers_on_another_python_are_refused_before_any_run(cluster, monkeypatch):
    client, _ = cluster
    small = epitwin.load("sir", {"population": 200, "I": 10, "days": 20})
    monkeypatch.setattr("abm.batches.workers._python", lambda: "3.99")
    with pytest.raises(OSError, match=r"The worker at .* has Python 3\.1\d.* from Python 3\.99"):
        epitwin.simulate(small, 4, 1, engine=Halved, scheduler=client)
    assert len(epitwin.simulate(small, 4, 1, scheduler=client).frame) == 4 * 21


@pytest.mark.slow
def test_runs_that_end_one_worker_after_another_get_a_message(cluster):
    class Fatal(epitwin.GridModel):
        def step(self):
            if os.getpid() != here:
                os._exit(1)
            super().step()

    (client, _), here = cluster, os.getpid()
    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 1))
    with pytest.raises(OSError, match="ended 2 workers in turn.*memory"):
        epitwin.simulate("sir", 1, 1, overrides={"population": 200}, engine=Fatal, scheduler=client)
