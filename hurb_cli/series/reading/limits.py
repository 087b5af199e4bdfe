"""Sizes far above real use. Past one of them a file is refused before it can exhaust memory."""

from hurb_cli.errors import InputError

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 300_000_000
ROWS = 5_000_000
COLUMNS = 1_000
CELLS = 30_000_000
SHEETS = 200


def require_within(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{name}: too large, with more than {limit:,} {what}. Export only the areas, columns "
            "and years that you need, or split it into several files."
        )


def require_size(name: str, rows: int, columns: int) -> None:
    require_within(name, rows, ROWS, "rows")
    require_within(name, columns, COLUMNS, "columns")
    require_within(name, rows * columns, CELLS, "cells")
