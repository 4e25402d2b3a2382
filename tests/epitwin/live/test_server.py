import socket
from importlib import metadata

import pytest
from typer.testing import CliRunner

from epitwin.api import launching
from epitwin.cli import cli
from epitwin.live import server


def refusal(line):
    done = CliRunner().invoke(cli, ["app", "--no-open", *line.split()])
    assert done.exit_code == 2
    return done.stderr


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_a_port_in_use_is_named(taken):
    assert f"Port {taken} is already in use" in refusal(f"--port {taken}")


def test_with_no_port_given_a_free_one_is_found(taken, monkeypatch):
    monkeypatch.setattr(server, "USUAL_PORT", taken)
    with server.listen("127.0.0.1", None) as listener:
        assert listener.getsockname()[1] != taken


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hubz", "Did you mean 'hubs'"),
        ("hospital-printed", "agents need [[transitions]]"),
        ("--port 70000", "0 to 65,535"),
        ("--seed -1", "seed is -1"),
        ("--model clasic", "Did you mean 'classic'"),
    ],
)
def test_bad_input(line, message):
    assert message in refusal(line)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(launching.metadata, "version", absent)
    assert 'pip install "epitwin[app]"' in refusal("")
