"""Results as CSV and JSON, and the folder that holds them."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from hurb_cli.backtest.results import Results
from hurb_cli.errors import InputError
from hurb_cli.files import as_cell, write_files

DECIMALS = 6
PAGE = "report.html"
_TABLES = ("schedule.csv", "offers.csv", "summary.csv", "iterations.csv")
_ROUTINE = ("bid", "dispatch")


def table_csv(table: pd.DataFrame) -> str:
    table = _rounded(table)
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]):
            cells = {
                text: as_cell(text) for text in table[column].unique() if isinstance(text, str)
            }
            table[column] = table[column].map(cells)
    return table.rename(columns=as_cell).to_csv(index=False, lineterminator="\n")


def results_json(results: Results, *table_names: str) -> str:
    """run.json with some of the tables in it, each as a list of rows."""
    content = dict(results.run)
    for name in table_names:
        table = _rounded(results.tables[name]).astype(object)
        content[name] = table.where(table.notna(), None).to_dict("records")
    return _json(content)


def check_folder(folder: Path, command: str) -> None:
    """Refuse before any work a folder where the results would overwrite another kind."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"--out {folder}: {nearest} is no folder that can be written to.")
    before = _earlier_run(folder).get("command", command)
    if (before in _ROUTINE) != (command in _ROUTINE):
        raise InputError(f"{folder} holds the results of `hurb {before}`. Choose another --out.")


def write_results(results: Results, folder: Path) -> None:
    """Write the tables and run.json. No file is replaced until all are written."""
    folder, run = Path(folder), results.run
    check_folder(folder, run["command"])
    files = {f"{n}.csv": table_csv(t) for n, t in results.tables.items()}
    if "next_state" in run:
        files["state.json"] = _json(run["next_state"])
    earlier = _earlier_run(folder)
    files["run.json"] = _json({**run, "files": list(files)})
    inputs = [entry["file"] for entry in run["inputs"]]
    write_files({folder / name: content for name, content in files.items()}, inputs)
    # What an earlier run left would pass for part of this one. A day's bid stays beside its plan.
    if earlier and (run["command"], earlier.get("command")) != ("dispatch", "bid"):
        tables = {name for name in _TABLES if name in earlier.get("files", ())}
        for name in (tables | {PAGE}) - files.keys():
            (folder / name).unlink(missing_ok=True)


def _earlier_run(folder: Path) -> dict[str, Any]:
    try:
        run = json.loads((folder / "run.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return run if isinstance(run, dict) and "hurb_version" in run else {}


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy()
    for column in table.select_dtypes("float").columns:
        # Adding zero turns −0.0 into 0.0.
        table[column] = table[column].round(DECIMALS) + 0.0
    return table


def _json(content: object) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
