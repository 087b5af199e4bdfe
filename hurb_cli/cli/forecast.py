"""`hurb forecast`: score the price forecasts."""

from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hurb_cli.cli.options import (
    format_option,
    input_options,
    jobs_option,
    note,
    resolve_span,
    seed_option,
    span_options,
)
from hurb_cli.cli.progress import progress
from hurb_cli.cli.run_options import FOLDER, echo_utf8

if TYPE_CHECKING:
    from hurb_cli.forecast.forecast import Forecaster
    from hurb_cli.forecast.scores import Outcome
    from hurb_cli.inputs import Inputs
    from hurb_cli.report.forecast_scores import ScoreSheet


@click.command()
@span_options
@click.option(
    "--forecast",
    "lists",
    multiple=True,
    default=["naive,sarima,lear"],
    show_default=True,
    metavar="LIST",
    help="Comma list of sarima, lear, naive, perfect and your own files.",
)
@click.option(
    "--out",
    type=FOLDER,
    metavar="DIR",
    help="Also write the scores, and every forecast with its band.",
)
@format_option
@jobs_option
@seed_option
@input_options
def forecast(
    year: int | None,
    first: date | None,
    last: date | None,
    lists: tuple[str, ...],
    out: Path | None,
    output_format: str,
    jobs: int | None,
    seed: int,
    **input_args: Any,
) -> None:
    """Score price forecasts against the real prices.

    Each day is forecast from what was known before its auction. Prints the MAE, the RMSE, the rMAE
    (the MAE as a share of that of the prices a week earlier) and how often the price fell inside
    the forecast's 90 % band.

    \b
    Examples:
      hurb forecast --year 2016
      hurb forecast --year 2024 --prices prices.csv --forecast lear,vendor.csv --format csv
    """
    span = resolve_span(year, first, last)
    if span is None:
        raise click.UsageError("Say which days: --year, or --from and --to.")
    choices = _choices(lists)

    from hurb_cli.backtest.forecast_trial import try_forecasters
    from hurb_cli.files import write_files
    from hurb_cli.forecast.models import make_forecaster
    from hurb_cli.inputs import load_inputs
    from hurb_cli.report.forecast_scores import forecasts_csv, print_scores, scores_csv, scores_json

    needs = ["prices", "forecast_inputs"] if "lear" in map(str.lower, choices) else ["prices"]
    inputs = load_inputs(**input_args, needs=needs)
    prices, plant = inputs.prices, inputs.plant
    forecasters = {
        choice: make_forecaster(choice, prices, plant, seed=seed, inputs=inputs.forecast_inputs)
        for choice in choices
    }
    steps = len(choices) * ((span[1] - span[0]).days + 1)
    with progress("Forecasting", steps) as tick:
        outcomes = try_forecasters(forecasters, prices, plant, *span, jobs=jobs, on_progress=tick)
    sheet = _sheet(inputs, forecasters, outcomes, *span)
    if out:
        write_files(
            {
                out / "scores.csv": scores_csv(sheet),
                out / "scores.json": scores_json(sheet),
                out / "forecasts.csv": forecasts_csv(outcomes),
            },
            [*choices, *(file for one in inputs.readings.values() for file in one.sha256)],
        )
    if output_format == "table":
        print_scores(sheet)
    else:
        write = scores_csv if output_format == "csv" else scores_json
        echo_utf8(write(sheet))
    for text in sheet.notes:
        note(text)


def _choices(lists: tuple[str, ...]) -> list[str]:
    choices = []
    for given in lists:
        # A file's name may hold a comma.
        choices += [given] if Path(given).is_file() else [part.strip() for part in given.split(",")]
    if not all(choices):
        raise click.UsageError("--forecast has an empty entry. Write it as naive,sarima.")
    return list(dict.fromkeys(choices))


def _sheet(
    inputs: "Inputs",
    forecasters: Mapping[str, "Forecaster"],
    outcomes: Mapping[str, list["Outcome"]],
    first: date,
    last: date,
) -> "ScoreSheet":
    from hurb_cli.forecast.from_file import FileForecaster
    from hurb_cli.forecast.scores import score
    from hurb_cli.report.forecast_scores import ScoreSheet
    from hurb_cli.series.periods import midnight_s

    scores = {name: score(days) for name, days in outcomes.items()}
    files = {name: one for name, one in forecasters.items() if isinstance(one, FileForecaster)}
    synthetic_files = [name for name, file in files.items() if file.synthetic]
    zone = inputs.plant.timezone
    notes = inputs.notes(midnight_s(first, zone), midnight_s(last + timedelta(1), zone))
    notes += [warning for file in files.values() for warning in file.warnings]
    notes += [text for days in outcomes.values() for day in days for text in day.notes]
    if any(one.rmae is None for one in scores.values()):
        notes.append("rMAE is left empty: the prices of a week earlier are missing or the same.")
    notes += [f"{name}: this forecast is synthetic." for name in synthetic_files]
    notes += filter(None, [inputs.synthetic_note()])
    synthetic = [*inputs.synthetic, *synthetic_files]
    unique_notes = list(dict.fromkeys(notes))
    return ScoreSheet(first, last, inputs.plant.currency, synthetic, unique_notes, scores)
