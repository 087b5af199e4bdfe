"""The structure of a grid: its titles, its header, and the rows that hold data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hurb_cli.arrays import Bools, Ints
from hurb_cli.errors import InputError
from hurb_cli.series.reading import words
from hurb_cli.series.reading.cells import Cells, Texts
from hurb_cli.series.reading.date_parts import with_parts_joined
from hurb_cli.series.reading.grid import Grid, listed, quoted
from hurb_cli.series.reading.numbers import is_missing, is_number
from hurb_cli.series.reading.serials import is_serial, spell_serials
from hurb_cli.series.reading.shapes import by_shape
from hurb_cli.series.reading.stamps import is_date

_HEAD_ROWS = 300
_SAMPLE_ROWS = 100
_TITLE_ROWS = 50
_HEADER_ROWS = 4


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """Counted from 1."""
    headers: tuple[str, ...]
    """Its cells in the header's rows, such as a group, a name and a unit."""
    cells: Cells

    @property
    def label(self) -> str:
        return " ".join(self.headers)

    @property
    def title(self) -> str:
        """What messages call it."""
        return quoted(self.label) if self.headers else f"no. {self.number}"

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not missing, from all over the column."""
        spread = np.linspace(0, len(self.cells) - 1, min(len(self.cells), _SAMPLE_ROWS))
        sample = [cell for cell in self.cells[spread.astype(int)] if not is_missing(cell)]
        if sample:
            return sample
        groups = [group for group in by_shape(self.cells) if not is_missing(group.shape)]
        return [self.cells[group.rows[0]] for group in groups[:_SAMPLE_ROWS]]

    def mostly(self, test: Callable[[str], bool]) -> bool:
        return _mostly(self.sample, test)


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    above: tuple[tuple[str, ...], ...]
    """Every row above the data."""
    titles: tuple[str, ...]
    """The rows above the header, each as one text."""
    header_row: int | None
    columns: tuple[Column, ...]
    rows: Ints
    """The row of the grid that each cell of a column comes from."""

    def line(self, row: int | np.integer) -> int:
        return int(self.grid.lines[self.rows[row]])

    def place(self, row: int | np.integer) -> str:
        return f"{self.grid.name}, {self.grid.line_word} {self.line(row)}"

    def where(self, keep: Bools) -> "Table":
        if keep.all():
            return self
        columns = tuple(replace(column, cells=column.cells[keep]) for column in self.columns)
        return replace(self, columns=columns, rows=self.rows[keep])


def find_table(grid: Grid) -> Table | None:
    """The table of dated rows, if the grid has one."""
    grid = _with_serials_spelled(with_parts_joined(grid, grid.cells[:_TITLE_ROWS].texts()))
    filled = np.flatnonzero(np.einsum("ij->i", grid.cells.size))
    head = grid.cells[filled[:_HEAD_ROWS]].texts()
    dated = np.array([list(map(is_date, row)) for row in head], bool).reshape(head.shape)
    if not dated.any():
        return None
    date_column = int(dated.sum(axis=0).argmax())
    first, numeric = _first_data_row(head, dated[:, date_column], date_column)
    header, main = _header_rows(head[:first], filled[:first], date_column, numeric)
    labels = [_spread(head[row]) if row < main else head[row] for row in header]
    rows = filled[first:]
    columns = tuple(
        Column(
            i + 1, tuple(dict.fromkeys(row[i] for row in labels if row[i])), grid.cells[:, i][rows]
        )
        for i in range(head.shape[1])
    )
    titles = tuple(" ".join(filter(None, row)) for row in head[: min(header, default=first)])
    above = tuple(map(tuple, head[:first]))
    return Table(grid, above, titles, int(filled[main]) if header else None, columns, rows)


def no_table(grids: Sequence[Grid]) -> InputError:
    cells = [cell for cell in grids[0].cells[:_HEAD_ROWS] if cell]
    begins = f" It begins with {listed(cells[:6])}." if cells else ""
    return InputError(
        f"{grids[0].name}: found no rows with a date.{begins} Give each period a row with its "
        "time, such as 2016-03-10 14:00, and its value."
    )


def _mostly(cells: Sequence[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)


def _with_serials_spelled(grid: Grid) -> Grid:
    """Numbers are times under a header that says so, or in front of a table without dates."""
    head = grid.cells[:_HEAD_ROWS].texts()
    with_digits = [[cell for cell in column if cell[:1].isdigit()] for column in head.T]
    used = [i for i, cells in enumerate(with_digits) if cells]
    serial = [i for i in used if _mostly(with_digits[i], is_serial)]
    if not serial:
        return grid
    chosen = [i for i in serial if any(_is_time_header(cell) for cell in head[:, i])]
    if not chosen and not any(sum(map(is_date, column)) > 1 for column in head.T):
        chosen = [i for i in serial if i == used[0]]
    cells = grid.cells
    for i in chosen:
        cells = cells.with_column(i, spell_serials(list(cells[:, i]), grid.serial_epoch))
    return replace(grid, cells=cells)


def _is_time_header(cell: str) -> bool:
    return words.says(words.TIME, cell) and not words.says(rf"{words.MEASURE}|\d{{4}}", cell)


def _first_data_row(head: Texts, dated: Bools, date_column: int) -> tuple[int, list[int]]:
    """Where the data starts, and which columns hold numbers."""
    present = [[cell for cell in column if not is_missing(cell)] for column in head[dated].T]
    numeric = [i for i, cells in enumerate(present) if _mostly(cells, is_number)]
    valued = [any(is_number(row[i]) for i in numeric) for row in head]
    # A date without a number beside it may be that of the export.
    first = int(np.argmax(dated & valued)) if (dated & valued).any() else int(dated.argmax())
    while first and (
        (dated[first - 1] and _is_alike(head[first - 1], head[first], numeric))
        or (valued[first - 1] and re.match(r"\d", head[first - 1, date_column]))
    ):
        first -= 1
    return first, numeric or [i for i in range(head.shape[1]) if i != date_column]


def _is_alike(row: Texts, data_row: Texts, numeric: list[int]) -> bool:
    """Whether a dated row differs from a row of data only in that its numbers are missing."""
    others = (i for i in range(len(row)) if i not in numeric and not is_number(data_row[i]))
    return all(is_date(row[i]) == is_date(data_row[i]) for i in others)


def _header_rows(
    above: Texts, grid_rows: Ints, date_column: int, numeric: list[int]
) -> tuple[list[int], int]:
    """The rows that label the columns, and which of them holds the names."""
    near = [row for row in range(len(above)) if not above[row, 0].startswith("#")][-_HEADER_ROWS:]
    near = near or list(range(len(above)))[-1:]
    labelling = [r for r in near if any(above[r, numeric]) and not any(map(is_date, above[r]))]
    # A lone cell in the corner is a title, even if the values stand below it.
    labelling = [row for row in labelling if any(above[row, 1:])]
    if not labelling:
        return [], 0
    main = labelling[-1]
    timed = [row for row in labelling if any(map(_is_time_header, above[row]))]
    if timed and all(
        _is_units_row(above[row], date_column) for row in labelling if row > timed[-1]
    ):
        main = timed[-1]
    if main - 1 in labelling and grid_rows[main] - grid_rows[main - 1] == 1:
        corner = above[main - 1, date_column]
        if not corner or (_is_time_header(corner) and _is_units_row(above[main], date_column)):
            return [row for row in labelling if row >= main - 1], main
    return [row for row in labelling if row >= main], main


def _is_units_row(row: Texts, date_column: int) -> bool:
    corner = r"^$|\b(units?|enhed|einheit|utc|gmt|cet|iso ?8601|unixtime|yy+|hh|local|lokal)\b"
    return words.says(corner, row[date_column])


def _spread(groups: Texts) -> Texts:
    """A group's name stands above its first column only."""
    return groups[np.maximum.accumulate(np.where(groups != "", np.arange(len(groups)), 0))]
