"""Whose agents a command is about: from its arguments to a scenario, an engine and a request."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from abm.batches.batch import Running
from abm.engines import EngineLike
from abm.trial import tried
from compare.observed.options import items
from compare.outside.reader import RunsFrom, read_runs
from compare.outside.sheets import files_in, is_ours
from epitwin.folders.checksums import recorded
from epitwin.folders.files import check
from epitwin.folders.saving import Out
from epitwin.report.spreadsheets import to_csv
from scenarios.errors import InputError
from scenarios.reading.loading import ScenarioLike, load
from scenarios.reading.overrides import split_settings
from scenarios.schema import Scenario
from scenarios.values import COPY

Reporters: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]] | None
_Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Sources: TypeAlias = _Source | Sequence[_Source] | None
Where: TypeAlias = str | Sequence[str] | Mapping[str, Any] | None


class Files(NamedTuple):
    """The arguments about runs that were made already, as they were given."""

    runs_from: Sources
    where: Where
    run_column: str | Sequence[str] | None
    time_column: str | None
    sheet: str | None
    several: bool = False


@dataclass(frozen=True)
class Subject:
    scenario: Scenario
    running: Running
    options: dict[str, Any]
    """As they would be typed."""
    runs: int | None = None
    """How many there are, if they were made already."""
    copies: Mapping[str, str] = field(default_factory=dict)
    reads: Sequence[Path] = ()


def subject_of(
    scenario: ScenarioLike,
    overrides: Mapping[str, Any] | None,
    reporters: Reporters,
    engine: EngineLike,
    jobs: int | None,
    scheduler: Any,
    files: Files | None = None,
    out: Out = None,
) -> Subject:
    loaded = load(scenario, {**(overrides or {}), **_reporters(reporters)})
    running = Running.of(engine, jobs, scheduler)
    if files and files.runs_from is not None:
        if running.engine.name != "compiled":
            raise InputError("--runs-from and --engine each give the agents. Keep one.")
        return _from_files(loaded, running, files, out)
    for name in ("where", "run_column", "time_column"):
        if getattr(files, name, None):
            raise InputError(
                f"--{name.replace('_', '-')} is about --runs-from. Add that, or leave it out."
            )
    if reporters and not running.engine.outside:
        raise InputError("--reporters is for agents from elsewhere. Add --runs-from or --engine.")
    loaded, checked = tried(loaded, running.engine)
    return Subject(loaded, replace(running, engine=checked), {"engine": checked.name})


def _reporters(given: Reporters) -> dict[str, Any]:
    """As overrides of the scenario. A column's name may hold a comma, but no comma and then =."""
    if isinstance(given, Mapping):
        ties = {
            name: [each] if isinstance(each, str) else list(each) for name, each in given.items()
        }
    else:
        texts = [given] if isinstance(given, str) else given or ()
        pairs = [
            pair for text in texts for pair in re.split(r",(?=\s*\w+(?:\[[^\]]*\])?\s*=)", text)
        ]
        typed = split_settings(pairs, "--reporters")
        ties = {name: [part.strip() for part in each.split("+")] for name, each in typed.items()}
    return {f"agents.reporters.{name}": columns for name, columns in ties.items()}


def _from_files(scenario: Scenario, running: Running, files: Files, out: Out) -> Subject:
    given: list[Any] = (
        list(files.runs_from) if isinstance(files.runs_from, list | tuple) else [files.runs_from]
    )
    if not given or not all(isinstance(each, str | os.PathLike | pd.DataFrame) for each in given):
        raise InputError("runs_from takes a path, a folder, a pattern or a DataFrame, or a list.")
    sources: dict[object, Path | pd.DataFrame] = {}
    typed, copies = list[str](), dict[str, str]()
    for at, each in enumerate(given, 1):
        if isinstance(each, pd.DataFrame):
            sources[at] = each
            typed.append(f"{COPY}runs-{at}.csv")
            copies |= {typed[-1]: to_csv(each.rename(columns=str))} if out else {}
        else:
            sources |= {path.resolve(): path for path in files_in(each)}
            typed.append(os.fspath(each))
    if isinstance(files.where, Mapping):
        where = {str(key): str(value) for key, value in files.where.items()}
    else:
        where = split_settings(
            [files.where] if isinstance(files.where, str) else files.where or (), "--where"
        )
    source = RunsFrom(
        [*sources.values()],
        where,
        items(files.run_column),
        files.time_column,
        files.sheet,
        files.several,
    )
    reads = [each for each in sources.values() if isinstance(each, Path)]
    for path in filter(is_ours, reads):
        check(path, recorded(path.parent).get(path.name))
    scenario, engine, count = read_runs(scenario, source)
    options = {
        "runs_from": typed,
        "where": [f"{key}={value}" for key, value in where.items()],
        "run_column": ",".join(source.run_columns) or None,
        "time_column": files.time_column,
        "sheet": files.sheet,
    }
    return Subject(scenario, replace(running, engine=engine), options, count, copies, reads)
