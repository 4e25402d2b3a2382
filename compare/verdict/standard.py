"""What an ODE is held to, and the three verdicts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from abm.engines import Engine
from compare.runs.measures import curve_names
from scenarios.errors import InputError, check_share, choose, share_as_typed
from scenarios.schema import Scenario

AGREES, UNDECIDED, DIFFERS = VERDICTS = ("agrees", "undecided", "differs")
DEFAULT_TOLERANCE = 0.05
RULE = "every curve"
"""Part of a result's identity, so that a folder never holds the verdicts of two rules."""


@dataclass(frozen=True)
class Standard:
    tolerance: float = DEFAULT_TOLERANCE
    curves: tuple[str, ...] | None = None
    """Those to judge, in the scenario's order. None is all of them."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        tolerance: float | str,
        judge: str | Sequence[str] | None,
        engine: Engine | None = None,
    ) -> "Standard":
        share = check_share("--tolerance", tolerance)
        known = curve_names(scenario, engine is None or engine.by_group)
        known = known if engine is None or engine.incidence else known[:-1]
        if judge is None:
            return cls(share)
        entries = judge if isinstance(judge, Iterable) and not isinstance(judge, str) else [judge]
        named = [name.strip() for each in entries for name in str(each).split(",") if name.strip()]
        if not named:
            raise InputError(f"--judge names no curve. Give some of {', '.join(known)}.")
        for name in named:
            choose("curve for --judge", name, known)
        return cls(share, tuple(name for name in known if name in named))

    def options(self) -> dict[str, float | str | None]:
        """As they would be typed."""
        return {
            "tolerance": share_as_typed(self.tolerance),
            "judge": ",".join(self.curves or ()) or None,
        }


def all_of(verdicts: Iterable[str]) -> str:
    return max(verdicts, key=VERDICTS.index, default=AGREES)


def any_of(*verdicts: str) -> str:
    return min(verdicts, key=VERDICTS.index)


def verdict_on(low: float, high: float, allowed: float) -> str:
    """For a gap whose size lies between `low` and `high`."""
    return AGREES if high <= allowed else DIFFERS if low > allowed else UNDECIDED
