"""Trying a user's code before a batch, to learn how to read it and whether it repeats."""

import time
from dataclasses import replace

import numpy as np

from abm.engines import Engine
from abm.outside.engine import Code
from abm.outside.mesa_models import left_at_defaults
from abm.outside.records import Records, Run, daily, still_infectious
from abm.outside.reporters import Ties, described, is_by_group, split_ties
from scenarios.errors import InputError
from scenarios.reading.loading import load
from scenarios.rules.outside import arguments, step_days
from scenarios.rules.pools import pools_of
from scenarios.schema import Scenario

_SEED = 1


def tried(scenario: Scenario, engine: Engine) -> tuple[Scenario, Engine]:
    """Any other engine comes back as it is, with its scenario."""
    if not isinstance(code := engine.outside, Code):
        return scenario, engine
    code = code.timed(scenario)
    began = time.perf_counter()
    (records, ties), (again, _) = (code.records(scenario, _SEED) for _ in range(2))
    seconds = (time.perf_counter() - began) / 2
    given = ", ".join(f"{name}={value!r}" for name, value in arguments(scenario).items())
    notes = [
        f"Ran {engine.name}{f' with {given}' * bool(given)}, and took {described(ties, scenario)}. "
        f"A step is {step_days(scenario) or 1:g} day{'s' * ((step_days(scenario) or 1) != 1)}."
    ]
    scenario = within_records(scenario, [records], ties, notes)
    run = daily(scenario, records, ties, records.spacing)
    repeats = all(
        np.array_equal(each, again.columns[c], True) for c, each in records.columns.items()
    )
    warnings = [
        f"{engine.name} does not repeat for a seed, so neither will this result. Let it draw every "
        "random number from the seed that it is given, and avoid loops over sets."
    ] * (not repeats)
    kept = left_at_defaults(code.code, scenario) if isinstance(code.code, type) else {}
    warnings += [
        f"The scenario's {name} never reaches {engine.name}, which ran with its own {name}="
        f'{default!r}. To pass it, add {name} = "{name}" under [agents.arguments].'
        for name, default in kept.items()
    ]
    engine = replace(engine, outside=replace(code, ties=ties), seconds=seconds, remarks=run.remarks)
    return scenario, as_read(scenario, engine, run, records, ties, notes, warnings)


def within_records(
    scenario: Scenario, runs: list[Records], ties: Ties, notes: list[str]
) -> Scenario:
    """Runs that all end with infection still about cannot speak for the days after that."""
    longest = max(runs, key=lambda run: (run.days[-1], still_infectious(scenario, run, ties)))
    last, step = longest.last_day, longest.spacing
    if min(last, scenario.days) < min(2 * step, scenario.days + (step > 1)) and (
        step > 1 or still_infectious(scenario, longest, ties)
    ):
        raise InputError(
            f"{longest.where(0)}: there are too few records in the scenario's {scenario.days:,} "
            f"days to make a curve, since they are {step:g} days apart and end on day {last:,}. "
            "Give the days in a step with --set agents.step=X, or record more steps."
        )
    if last < scenario.days and (
        still_infectious(scenario, longest, ties) or not scenario.infectious
    ):
        notes.append(f"The runs end on day {last:,}, so the comparison does too.")
        return load(scenario, {"days": last})
    return scenario


def as_read(
    scenario: Scenario,
    engine: Engine,
    run: Run,
    records: Records,
    ties: Ties,
    notes: list[str],
    warnings: list[str],
) -> Engine:
    """The engine, with what one of its runs has shown."""
    incidence, step = run.table.shape[1] >= len(scenario.columns), records.spacing
    if not incidence:
        notes.append(
            "Incidence and total infections are left out: the counts do not determine them, since "
            f"people can {'arrive, depart or ' * scenario.is_open}be infected twice. "
            "To judge them, add --reporters incidence=COLUMN."
        )
    elif not split_ties(ties)[1] and scenario.infectious:
        notes.append("Incidence is worked out from the counts.")
    if (pools := pools_of(scenario)).several and not is_by_group(ties):
        warnings.append(
            "These runs are read as totals, so no group's own curves are judged, and the ODE may "
            f"be wrong in a group. To judge them, give columns or reporters such as "
            f"{pools.labels[0]}, and {pools.columns[-1]} if the counts do not determine that."
        )
    if step > 1:
        notes.append(
            f"Records are {step:g} days apart. The days between are filled in along a smooth "
            "curve, and so are the ODE's before it is judged."
        )
    return replace(
        engine,
        incidence=incidence,
        by_group=is_by_group(ties),
        spacing=step,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
