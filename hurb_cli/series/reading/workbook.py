"""Excel workbooks."""

import io
import warnings
import zipfile
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import openpyxl

from hurb_cli.errors import InputError
from hurb_cli.series.reading import limits
from hurb_cli.series.reading.grid import Grid, listed, padded, quoted, stored_number, tidy


def read_workbook(name: str, content: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.require_within(name, unpacked, limits.UNPACKED_BYTES, "bytes when unpacked")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it skips; none of them holds data.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _grids(name, book, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail in any layer, with any type.
        raise InputError(
            f"{name}: this is a damaged workbook, or an archive that is not .xlsx. "
            "Unpack it, or open it and save it again as .xlsx or CSV."
        ) from error


def _grids(name: str, book: openpyxl.Workbook, wanted: str | None) -> list[Grid]:
    limits.require_within(name, len(book.worksheets), limits.SHEETS, "sheets")
    if wanted is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [s for s in book.worksheets if tidy(s.title).lower() == tidy(wanted).lower()]
    if not sheets:
        raise InputError(
            f"{name}: no sheet {quoted(wanted or '')}. Choose one of {listed(book.sheetnames)} "
            "with --sheet (key `sheet`)."
        )
    grids: list[Grid] = []
    for sheet in sheets:
        grids.append(_grid(f"{name}, sheet {quoted(sheet.title)}", sheet, book.epoch))
        limits.require_within(
            name, sum(grid.cells.size.size for grid in grids), limits.CELLS, "cells"
        )
    return grids


def _grid(name: str, sheet: Any, epoch: datetime) -> Grid:
    # Some exporters declare a range smaller than the one they fill.
    sheet.reset_dimensions()
    rows, lines = [], []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.require_size(name, line, len(values))
        if any(value is not None for value in values):
            rows.append(tuple(map(_text, values)))
            lines.append(line)
    cells = padded(name, rows)
    return Grid(name, cells, np.array(lines, np.int64), "a workbook", "row", serial_epoch=epoch)


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year < 1905:
        # A time of day of 24:00 comes back as the first day of Excel's calendar.
        value = timedelta(days=value.day, hours=value.hour, minutes=value.minute)
    match value:
        case None:
            return ""
        case float():
            return stored_number(value)
        case datetime():
            return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case time():
            return value.isoformat("milliseconds")
        case timedelta():
            return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)
