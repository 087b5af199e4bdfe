"""CSV, TSV and other separated text."""

import csv
import io
import re
import unicodedata
from itertools import islice, repeat

import numpy as np

from hurb_cli.arrays import Ints
from hurb_cli.errors import InputError
from hurb_cli.series.reading import limits
from hurb_cli.series.reading.grid import Cells, Grid, padded, tidy
from hurb_cli.series.reading.serials import is_serial
from hurb_cli.series.reading.stamps import is_date

# In order of preference: a comma or a space may also be part of a number or a time.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 200_000


def read_delimited(name: str, text: str, encoding: str) -> Grid:
    limits.require_within(name, text.count("\n"), limits.ROWS, "rows")
    if declared := re.match(r'"?sep=([^\w\n"])"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    # Splitting is several times quicker than the csv module, and the same where nothing is quoted.
    split = _split_quoted if '"' in text or separator == " " else _split_plain
    cells, lines, widths = split(name, text, separator)
    form = f"{encoding} text separated by {_SEPARATORS.get(separator, repr(separator))}"
    return Grid(name, cells, lines, form, separator=separator, widths=widths)


def _find_separator(text: str) -> str:
    """The first separator that sets a date apart on nearly as many lines as any does."""
    sample = list(islice(io.StringIO(text[:_SAMPLE_CHARACTERS]), _SAMPLE_LINES))

    def score(separator: str) -> float:
        rows = (_cells_of(line, separator) for line in sample if separator in line.strip(" \n"))
        return sum(_row_score(row) for row in rows if len(row) > 1)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    # Spaces set a date apart from its time of day in any file, so they are the last resort.
    best = max(scores[separator] for separator in "\t;|,")
    if best < 0.2 * scores[" "]:
        return " "
    return next(separator for separator in scores if scores[separator] >= 0.6 * best)


def _cells_of(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), [])


def _row_score(row: list[str]) -> float:
    dated = any(is_date(cell) or is_serial(cell) for cell in map(tidy, row))
    return 1 if dated else 0.01


def _split_plain(name: str, text: str, separator: str) -> tuple[Cells, Ints, Ints]:
    lines = unicodedata.normalize("NFKC", text).split("\n")
    widths = np.fromiter(map(str.count, lines, repeat(separator)), np.int64, len(lines)) + 1
    width = int(widths.max())
    limits.require_size(name, len(lines) - 1, width)
    for row in np.flatnonzero(widths < width).tolist():
        lines[row] += separator * (width - int(widths[row]))
    flat = map(str.strip, separator.join(lines).split(separator))
    cells = np.fromiter(flat, object, len(lines) * width).reshape(len(lines), width)
    return cells, np.arange(1, len(lines) + 1), widths


def _split_quoted(name: str, text: str, separator: str) -> tuple[Cells, Ints, Ints]:
    trimmed = (line.strip(" \n") + "\n" for line in io.StringIO(text))
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True)
    rows, lines = [], [1]
    try:
        for row in reader:
            limits.require_size(name, len(lines), len(row))
            if reader.line_num > lines[-1] and _swallows_rows(row, separator):
                raise csv.Error
            rows.append(tuple(row))
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{name}, line {lines[-1]}: a quotation mark is not closed, or a cell is far too "
            "long. Mend that line."
        ) from error
    return padded(name, rows), np.array(lines[:-1]), np.array([len(row) for row in rows])


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what should have been rows of their own."""
    inner_lines = (line for cell in row for line in cell.split("\n")[1:] if separator in line)
    return any(is_date(part.strip('" ')) for line in inner_lines for part in line.split(separator))
