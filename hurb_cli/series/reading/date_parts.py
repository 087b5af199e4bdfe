"""Dates and times of day that are spread over a column for each part."""

from dataclasses import replace

from hurb_cli.series.reading import words
from hurb_cli.series.reading.cells import Texts
from hurb_cli.series.reading.grid import Grid

_PARTS = {
    "year": "year|yr|aa?r|jahr",
    "month": "month|mo|maa?ned|monat",
    "day": "day|dy|dag|tag",
    "hour": "hour|hr|time|stunde",
    "minute": "minute|minut|min",
}


def with_parts_joined(grid: Grid, head: Texts) -> Grid:
    """The grid with whole dates in the column of days, and times in that of hours."""
    for row, cells in enumerate(head):
        columns = {
            part: i
            for i, cell in enumerate(cells)
            for part, names in _PARTS.items()
            if cell[:1].isalpha() and words.says(rf"^({names})( utc)?$", cell)
        }
        if {"year", "month", "day"} <= set(columns):
            grid = _joined(grid, row, [columns[p] for p in ("year", "month", "day")], "-", -1)
        if {"hour", "minute"} <= set(columns):
            grid = _joined(grid, row, [columns["hour"], columns["minute"]], ":", 0)
        if len(columns) > 1:
            break
    return grid


def _joined(grid: Grid, header_row: int, columns: list[int], mark: str, into: int) -> Grid:
    rows = zip(*(grid.cells[:, column] for column in columns), strict=True)
    texts = [
        mark.join(part.zfill(2) for part in parts)
        if row > header_row and all(map(str.isdecimal, parts))
        else parts[into]
        for row, parts in enumerate(rows)
    ]
    return replace(grid, cells=grid.cells.with_column(columns[into], texts))
