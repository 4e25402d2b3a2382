"""The commands `data` and `waves`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import epitwin
from epitwin.cli import data_options as reading
from epitwin.cli import terminal
from epitwin.cli.options import Folder, Force, Json

_KeptIn = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Also save it, with a figure.", rich_help_panel="Output"),
]


def data(
    file: reading.DataFile,
    place: reading.Places = None,
    population: reading.Populations = None,
    column: reading.Column = None,
    columns: reading.Names = None,
    kind: reading.Kind = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    deaths: reading.Deaths = None,
    recovered: reading.Recovered = None,
    sheet: reading.Sheet = None,
    time: reading.Time = None,
    time_unit: reading.TimeUnit = None,
    total: reading.Total = None,
    start_at: reading.StartAt = None,
    days: reading.Days = None,
    from_date: reading.FromDate = None,
    to_date: reading.ToDate = None,
    wave: reading.Wave = None,
    breaks: reading.Breaks = None,
    first_day: reading.FirstDay = None,
    out: _KeptIn = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Print a file's cases as they are read, as CSV: date, cumulative, new."""
    with terminal.session():
        series = epitwin.data(
            file,
            place=place,
            population=population,
            column=column,
            columns=columns,
            kind=kind,
            date_order=date_order,
            decimal=decimal,
            deaths=deaths,
            recovered=recovered,
            sheet=sheet,
            time=time,
            time_unit=time_unit,
            total=total,
            start_at=start_at,
            days=days,
            from_date=from_date,
            to_date=to_date,
            wave=wave,
            breaks=breaks,
            first_day=first_day,
            out=out,
            force=force,
        )
        for note in series.summary["notes"]:
            terminal.say(note, "dim")
        if as_json:
            terminal.present(series, as_json)
            return
        for warning in series.warnings:
            terminal.warn(warning)
        terminal.write(series.to_csv())
        if series.folder:
            terminal.say(f"Saved in {series.folder}")


def waves(
    file: reading.DataFile,
    place: reading.Places = None,
    population: reading.Populations = None,
    column: reading.Column = None,
    columns: reading.Names = None,
    kind: reading.Kind = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    sheet: reading.Sheet = None,
    time: reading.Time = None,
    time_unit: reading.TimeUnit = None,
    total: reading.Total = None,
    start_at: reading.StartAt = None,
    days: reading.Days = None,
    from_date: reading.FromDate = None,
    to_date: reading.ToDate = None,
    breaks: reading.Breaks = None,
    out: Folder = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Split a series of cases into waves."""
    with terminal.session():
        found = epitwin.waves(
            file,
            place=place,
            population=population,
            column=column,
            columns=columns,
            kind=kind,
            date_order=date_order,
            decimal=decimal,
            sheet=sheet,
            time=time,
            time_unit=time_unit,
            total=total,
            start_at=start_at,
            days=days,
            from_date=from_date,
            to_date=to_date,
            breaks=breaks,
            out=out or True,
            force=force,
        )
        for note in found.summary["notes"]:
            terminal.say(note, "dim")
        terminal.present(found, as_json)
