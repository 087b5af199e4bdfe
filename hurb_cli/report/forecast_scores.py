"""The result of `hurb forecast`, for a terminal, a spreadsheet or a script."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from datetime import date

from hurb_cli.files import csv_text
from hurb_cli.forecast.scores import Outcome, Score
from hurb_cli.report.labels import number
from hurb_cli.report.sheet import Column, Row, Sheet, text_columns
from hurb_cli.report.terminal import Terminal

JSON_VERSION = 1
_DECIMALS = 4


@dataclass(frozen=True)
class ScoreSheet:
    first: date
    last: date
    currency: str
    synthetic: Sequence[str]
    """The names of the series that are synthetic."""
    notes: Sequence[str]
    scores: Mapping[str, Score]


def print_scores(sheet: ScoreSheet) -> None:
    out, data = Terminal(), " (synthetic data)" if sheet.synthetic else ""
    out.say(f"Day-ahead forecasts, {sheet.first} to {sheet.last}{data}", "bold")
    out.say()
    unit = f"{sheet.currency}/MWh"
    columns = [*text_columns("Forecast"), Column("MAE", unit), Column("RMSE", unit), Column("rMAE")]
    rows = [
        Row([name, *map(number, astuple(score), (2, 2, 3, 1))])
        for name, score in sorted(sheet.scores.items(), key=lambda item: item[1].mae)
    ]
    out.table(Sheet([*columns, Column("Inside the 90 % band", "%")], rows))
    out.say("rMAE is the MAE as a share of that of the prices a week earlier.", "dim")


def scores_csv(sheet: ScoreSheet) -> str:
    header = ["forecast", *(field.name for field in fields(Score))]
    rows = ([name, *map(_rounded, astuple(one))] for name, one in sheet.scores.items())
    return csv_text([header, *rows])


def scores_json(sheet: ScoreSheet) -> str:
    scores = [
        {"forecast": name, **{key: _rounded(value) for key, value in asdict(score).items()}}
        for name, score in sheet.scores.items()
    ]
    content = {
        "version": JSON_VERSION,
        "from": str(sheet.first),
        "to": str(sheet.last),
        "currency": sheet.currency,
        "synthetic": sheet.synthetic,
        "notes": sheet.notes,
        "scores": scores,
    }
    return json.dumps(content, indent=2) + "\n"


def forecasts_csv(outcomes: Mapping[str, Sequence[Outcome]]) -> str:
    """One row for each forecaster and period."""
    rows = (
        [name, time, *map(_rounded, values)]
        for name, days in outcomes.items()
        for one in days
        for time, *values in zip(
            one.day.iso_times(), one.prices, one.path, one.low, one.high, strict=True
        )
    )
    return csv_text(
        [["forecast", "time", "price", "expected", "quantile_05", "quantile_95"], *rows]
    )


def _rounded(value: float | None) -> float | None:
    # Adding zero turns −0.0 into 0.0.
    return None if value is None else round(float(value), _DECIMALS) + 0.0
