from contextlib import contextmanager

import pytest

from scenarios import progress


class Noting(progress.Listener):
    def __init__(self):
        self.heard = []

    @contextmanager
    def task(self, description, total):
        self.heard += [description, total]
        yield self.heard.append


@pytest.mark.parametrize(("seconds_each", "heard"), [(0.05, []), (0.15, ["Rows", 4, 2, 1, 1])])
def test_only_a_long_loop_is_reported(seconds_each, heard, monkeypatch):
    clock = (step * seconds_each for step in range(9))
    with monkeypatch.context() as patch, progress.listening(listener := Noting()):
        patch.setattr(progress.time, "monotonic", lambda: next(clock))
        items = list(progress.if_long("Rows", "abcd"))
    assert (items, listener.heard) == (list("abcd"), heard)
