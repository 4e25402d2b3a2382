"""All that a release offered is still there. More may be added, if it is optional."""

import json

import pytest

from tests.epitwin import surface

RELEASES = [json.loads(path.read_bytes()) for path in sorted(surface.SAMPLES.glob("surfaces/*"))]


def released(part):
    return [pytest.param(*item, id=item[0]) for each in RELEASES for item in each[part].items()]


def check(before, now):
    """An argument with no "=" is required. It may gain a default, but none may be added."""
    assert not set(before) - {*now, *(each.partition("=")[0] for each in now)}
    assert not {each for each in now if "=" not in each} - set(before)


def test_a_release_is_on_record():
    assert RELEASES and all(
        each[part] for each in RELEASES for part in ("names", "flags", "outputs")
    )


def test_names_and_their_arguments():
    now = surface.names()
    for name, arguments in (item for each in RELEASES for item in each["names"].items()):
        assert name in now
        check(arguments, now[name])


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_flags(command, flags):
    check(flags, surface.flags()[command])


@pytest.mark.slow
@pytest.mark.parametrize(("line", "entries"), released("outputs"))
def test_keys_files_and_columns(line, entries):
    now = surface.output(line)
    filled_in = {each[:at] for each in now for at, letter in enumerate(each) if letter == "/"}
    assert not set(entries) - {*now, *filled_in}
