"""The shares of cases that are reported, as in `--match rho*incidence=new`.

A share is a parameter of the scenario, so `--free`, `--set` and scenario.toml need no other path.
"""

from collections.abc import Collection, Mapping, Sequence

from compare.fits.free_parameters import Bounds
from compare.fits.matching import read_matches
from scenarios.errors import InputError
from scenarios.reading.documents import to_document
from scenarios.reading.loading import from_document, load
from scenarios.reading.overrides import short_key
from scenarios.schema import Scenario

_START = 0.5


class Shares:
    """The names that the entries of `--match` give to shares, for one scenario."""

    def __init__(self, scenario: Scenario, entries: Sequence[str]) -> None:
        self._scenario = scenario
        matches = read_matches(entries, scenario) if entries else []
        names = dict.fromkeys(each.share for each in matches if isinstance(each.share, str))
        self._own = [name for name in names if not _is_used(scenario, name)]
        self.warnings = [
            f"{scenario.name} uses {name} itself, and --match now makes it the reported share as "
            "well. If they are two things, give the share another name."
            for name in names
            if name not in self._own
        ]

    def declared(self, free: Collection[str], settings: Collection[str]) -> Scenario:
        """The scenario, with a parameter for each share that it lacks."""
        scenario = self._scenario
        new = [name for name in self._own if name not in scenario.parameters]
        for name in new:
            if name not in (*free, *map(short_key, settings)):
                raise InputError(
                    f"--match has the share '{name}', which is no parameter of {scenario.origin}. "
                    f"Fit it with --free {name}, or give it with --set {name}=0.3."
                )
        parameters = {**scenario.parameters, **dict.fromkeys(new, _START)}
        document = to_document(scenario) | {"parameters": parameters}
        return from_document(document, scenario.origin) if new else scenario

    def bounded(self, free: Mapping[str, Bounds]) -> dict[str, Bounds]:
        """A share is 1 at most, unless its bounds say otherwise."""
        return {
            name: (low, 1.0 if name in self._own and high is None and (low or 0) < 1 else high)
            for name, (low, high) in free.items()
        }


def _is_used(scenario: Scenario, name: str) -> bool:
    """Whether it has such a parameter, and would not load without it."""
    try:
        load(scenario, {name: None} if name in scenario.parameters else {})
    except InputError:
        return True
    return False
