"""What the terminal's tables have in common."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table


def console() -> Console:
    """Names from the user's files are never read as markup."""
    return Console(markup=False, emoji=False, highlight=False)


def plain_table(*left: str, right: tuple[str, ...] = ()) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in left:
        table.add_column(header, overflow="fold")
    for header in right:
        table.add_column(header, justify="right", overflow="fold")
    return table


def heading(out: Console, run: Mapping[str, Any], title: str, details: str) -> None:
    out.print(f"{run['plant']['name']}: {title}", style="bold")
    out.print(details)
    if run["synthetic_note"]:
        out.print(run["synthetic_note"], style="yellow")
    out.print()


def number(value: Any, decimals: int, sign: str = "") -> str:
    return "" if pd.isna(value) else f"{round(value, decimals) + 0.0:{sign},.{decimals}f}"


def method_label(method: str) -> str:
    return method.upper() if method == "hurb" or len(method) == 1 else method.replace("_", " ")
