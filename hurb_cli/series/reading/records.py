"""JSON: a list of records as Energinet sends, or parallel lists as Open-Meteo does."""

import json
from typing import Any

import numpy as np

from hurb_cli.errors import InputError
from hurb_cli.series.reading import limits
from hurb_cli.series.reading.grid import Grid, listed, padded, quoted, stored_number

# A weather reply may hold several resolutions of the same days.
_PREFERRED_PARTS = ("hourly", "minutely_15", "records", "data")


def read_records(name: str, text: str, part: str | None) -> Grid:
    """The table in the document. `part` names its key where there are several."""
    document = _parse(name, text)
    if _is_table(document):
        document, part = {"records": document}, None
    about = document if isinstance(document, dict) else {}
    parts = [key for key, value in about.items() if _is_table(value)]
    if not parts:
        raise InputError(f"{name}: this JSON holds no list of records or of times. Check the file.")
    chosen = next((key for key in (part, *_PREFERRED_PARTS) if key in parts), None)
    if chosen is None and len(parts) > 1:
        raise InputError(f"{name}: choose one of {listed(parts)} with --sheet (key `sheet`).")
    chosen = chosen or parts[0]
    columns = _columns(name, about[chosen])
    units = about.get(f"{chosen}_units")
    rows = [
        *(["utc_offset_seconds", _text(s)] for k, s in about.items() if k == "utc_offset_seconds"),
        *([f"{key}: {about[key]}"] for key in ("dataset", "unit", "currency") if key in about),
        [],
        list(columns),
        [_text(units.get(key)) for key in columns] if isinstance(units, dict) else [],
    ]
    above = len(rows)
    rows += [list(map(_text, values)) for values in zip(*columns.values(), strict=True)]
    lines = np.arange(len(rows)) - above + 1
    return Grid(name, padded(name, rows), lines, f"JSON, under {quoted(chosen)}", "record")


def _parse(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: not valid JSON ({error.msg}). Download it again."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"{name}: this JSON is nested too deeply or holds a huge number. Check the file."
        ) from error


def _is_table(value: object) -> bool:
    if isinstance(value, dict):
        return (
            bool(value)
            and all(isinstance(column, list) for column in value.values())
            and not (any(column and isinstance(column[0], dict) for column in value.values()))
        )
    return isinstance(value, list) and all(isinstance(record, dict) for record in value)


def _columns(name: str, table: Any) -> dict[str, list[object]]:
    if isinstance(table, list):
        keys = dict.fromkeys(key for record in table for key in record)
        limits.require_size(name, len(table), len(keys))
        table = {key: [record.get(key) for record in table] for key in keys}
    lengths = {len(column) for column in table.values()}
    if len(lengths) > 1:
        raise InputError(f"{name}: its lists differ in length. Download it again.")
    if not any(lengths):
        raise InputError(f"{name}: the reply has no records. Ask for days that the service covers.")
    return dict(table)


def _text(value: object) -> str:
    if isinstance(value, float):
        return stored_number(value)
    if isinstance(value, dict | list):
        return "(nested)"
    return "" if value is None else str(value)
