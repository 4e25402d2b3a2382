"""A result never replaces a file that it was made from, even with `--force`."""

from collections.abc import Iterable
from pathlib import Path

from epitwin.folders import files
from epitwin.folders.records import UNFINISHED
from epitwin.folders.request import Request
from scenarios.errors import InputError
from scenarios.reading.loading import source_file, to_toml

_RUNS = ("runs.parquet", "outcomes.parquet", "bands.csv", "curve.csv")
_TABLES = {
    "compare": (*_RUNS, "ode.csv", "observed.csv", "examples.parquet", "maps.parquet"),
    "explain": (*_RUNS, "twins.csv"),
    "sweep": ("sweep.csv", "runs.parquet", "outcomes.parquet", "curves.parquet"),
    "learn": ("runs.parquet", "held_out.csv", "settings.csv", "speed.csv"),
    "solve": ("ode.csv",),
    "run": (*_RUNS, "examples.parquet", "maps.parquet"),
    "data": ("series.csv",),
    "waves": ("waves.csv",),
    "fit": ("fit.csv", "capacity.csv", "rates.csv", "forecast.csv", "posterior.csv"),
}
"""What the commands that read tables may write."""


class Inputs:
    """The files of a request that lie in its folder, by whatever path or link they were named."""

    def __init__(self, request: Request, folder: Path) -> None:
        self.request, self.folder = request, folder
        source = source_file(request.scenario) if request.scenario else None
        read = [*request.reads, *([source] if source else ())]
        ways = [way for each in read for way in (each.expanduser(), each.expanduser().resolve())]
        self.paths = [path for path in ways if path.is_file() and path.parent.samefile(folder)]
        work = folder.resolve() / UNFINISHED
        self.among_work = [path for path in ways if path.parent.resolve().is_relative_to(work)]

    def __contains__(self, name: str) -> bool:
        path = self.folder / name
        return path.is_file() and any(map(path.samefile, self.paths))

    def check_in_advance(self) -> None:
        for path in self.among_work:
            raise InputError(
                f"{path}: this input lies among the work in progress, which the result would "
                "clear away. Choose another --out, or move the file."
            )
        self.check([files.SCENARIO, *_TABLES.get(self.request.command, ()), *self.request.copies])

    def check(self, names: Iterable[str]) -> None:
        """Refuse to write files of these names, unless one would be written just as it is."""
        scenario, same = self.request.scenario, dict(self.request.copies)
        same |= {files.SCENARIO: to_toml(scenario, copies=True)} if scenario else {}
        for name in filter(self.__contains__, names):
            path = self.folder / name
            if name not in same or not files.holds(path, same[name]):
                raise InputError(
                    f"{path}: the result would replace this input. "
                    "Choose another --out, or rename the file."
                )
