"""One file to one series: grid → table → rows, column and times → periods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hurb_cli.arrays import Bools, Floats, Ints
from hurb_cli.errors import InputError
from hurb_cli.series.periods import iso_time
from hurb_cli.series.reading import words
from hurb_cli.series.reading.grid import Grid, Log, quoted
from hurb_cli.series.reading.hour_columns import stack_hours
from hurb_cli.series.reading.loading import load_grids
from hurb_cli.series.reading.long_form import mentions_area, wanted_rows
from hurb_cli.series.reading.quantities import PERIOD_CURE, Request
from hurb_cli.series.reading.rows import require_aligned, require_own_dates
from hurb_cli.series.reading.table import Column, Table, find_table, no_table
from hurb_cli.series.reading.time_columns import TimeColumns, find_time_columns
from hurb_cli.series.reading.timeline import Timeline, lay_out
from hurb_cli.series.reading.times import dated_rows, read_times
from hurb_cli.series.reading.units import Unit
from hurb_cli.series.reading.value_column import best_fit, choose_column
from hurb_cli.series.reading.values import read_values
from hurb_cli.series.series import Series


@dataclass(frozen=True)
class Part:
    """What one file gives."""

    series: Series
    unit: str
    exchanged: str | None
    """The currency that the exchange rate was applied to."""
    log: Log


def read_file(name: str, content: bytes, request: Request) -> Part:
    source, log = request.source, Log()
    table, where = _choose_table(name, load_grids(name, content, source), request)
    log.notes.append(table.grid.form)
    table, stamps = dated_rows(table, where, log)
    require_aligned(table)
    table, where, stamps = stack_hours(table, where, stamps, log)
    keep = wanted_rows(table, request, log)
    table, stamps = table.where(keep), stamps.where(keep)
    column = choose_column(table, where.every, request, log)
    if source.time_column is None:
        require_own_dates(table, table.columns[where.date], column)
    if source.area and request.power_price and not mentions_area(table, source.area):
        log.warnings.append(f"does not name the area {source.area}, so it is taken on trust")
    if source.times_mark is None and _holds_past_means(table, column):
        request = replace(request, source=source.model_copy(update={"times_mark": "end"}))
    values = read_values(table, column, request, log)
    valued = ~np.isnan(values.written)
    times = read_times(table, where, stamps, valued, request, log)
    # Rows without a value still show how long the periods around them are.
    timeline = lay_out(table, times, source.period_minutes, request.timezone, log)
    _check_lengths(table, timeline, values.unit, request, log)
    kept = valued[timeline.rows]
    if request.quantity == "temperature":
        log.warnings.extend(_empty_ends(timeline, kept, request.timezone))
    rows, length_s = timeline.rows[kept], timeline.length_s[kept]
    converted = values.converted(rows, length_s)
    _require_possible(table, column, rows, converted, request)
    if values.unit.kind == "energy":
        _require_no_meter(table, column, values.written[rows])
    series = Series(table.grid.name, timeline.start_s[kept], length_s, converted)
    exchanged = values.unit.currency if values.rate != 1 else None
    return Part(series, _own_unit(values.unit, request), exchanged, log)


def _choose_table(name: str, grids: list[Grid], request: Request) -> tuple[Table, TimeColumns]:
    tables = list(filter(None, map(find_table, grids)))
    if not tables:
        raise no_table(grids)
    if len(tables) > 1:
        fits = [best_fit(t, find_time_columns(t, None).every, request) for t in tables]
        tables = [table for table, fit in zip(tables, fits, strict=True) if fit == max(fits)]
    if len(tables) > 1:
        sheets = ", ".join(table.grid.name.removeprefix(f"{name}, sheet ") for table in tables)
        raise InputError(
            f"{name}: sheets {sheets} each hold a series. Choose one with --sheet (key `sheet`)."
        )
    return tables[0], find_time_columns(tables[0], request.source.time_column)


def _holds_past_means(table: Table, column: Column) -> bool:
    """Open-Meteo stamps radiation with the end of the period that it is the mean of."""
    from_open_meteo = any("utc_offset_seconds" in row for row in table.above)
    return from_open_meteo and words.says(r"(radiation|irradiance)\b(?! instant)", column.label)


def _empty_ends(line: Timeline, kept: Bools, timezone: str) -> Iterator[str]:
    """Demand is modelled for all of a temperature file, so no later step would miss these."""
    valued = np.flatnonzero(kept)
    if len(valued) and not kept[0]:
        start = iso_time(line.start_s[valued[0]], timezone)
        yield f"its first rows have no value, so the series begins only at {start}"
    if len(valued) and not kept[-1]:
        end = iso_time(line.start_s[valued[-1] + 1], timezone)
        yield f"its last rows have no value, so the series ends at {end}"


def _check_lengths(table: Table, line: Timeline, unit: Unit, request: Request, log: Log) -> None:
    if line.daily and request.power_price:
        raise InputError(
            f"{table.grid.name}: one row a day, but bids need a price for each hour or "
            "quarter-hour. Give each period a row with its time of day."
        )
    if unit.kind == "energy" and not line.certain:
        raise InputError(
            f"{table.grid.name}: the values are {unit.name} per period, and the rows do not show "
            f"how long a period is. State it with {PERIOD_CURE}."
        )
    if line.daily and request.quantity == "demand":
        log.warnings.append("one value a day, so demand is taken as flat within each day")
    changes = np.flatnonzero(np.diff(line.length_s, prepend=0))
    minutes = " and ".join(map(str, dict.fromkeys(line.length_s[changes] // 60)))
    log.notes.append("a period is a day" if line.daily else f"periods of {minutes} minutes")


def _require_possible(
    table: Table, column: Column, rows: Ints, values: Floats, request: Request
) -> None:
    traits = request.traits
    possible = np.isfinite(values) & (values >= traits.bounds[0]) & (values <= traits.bounds[1])
    if not possible.all():
        row = rows[possible.argmin()]
        raise InputError(
            f"{table.place(row)}: {quoted(column.cells[row].removesuffix('e0'))} is not a possible "
            f"value of {traits.noun}. If it stands for a missing value, empty the cell; otherwise "
            f"correct it, or check {traits.cure('unit')}."
        )


def _require_no_meter(table: Table, column: Column, written: Floats) -> None:
    steps = np.diff(written)
    if len(steps) >= 20 and steps.min() >= 0 and np.median(written) > 30 * np.median(steps) > 0:
        raise InputError(
            f"{table.grid.name}: column {column.title} never falls, like the running total of a "
            "meter. Give the energy of each period: the difference from one reading to the next."
        )


def _own_unit(written: Unit, request: Request) -> str:
    if request.traits.priced:
        per = "/t" if written.name.endswith("/t") else "/MWh"
        return f"{request.currency or written.currency or ''}{per}"
    return "MW" if written.kind in ("power", "energy") else request.traits.unit
