"""`hurb backtest`: replay a period day by day."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from hurb_cli.cli.options import (
    format_option,
    input_options,
    jobs_option,
    resolve_span,
    span_options,
)
from hurb_cli.cli.run_options import (
    echo_utf8,
    long_run,
    out_options,
    save,
    scheduler_option,
    settings_options,
    take_settings,
)


@click.command()
@span_options
@settings_options(method="paper")
@out_options(default="results")
@format_option
@jobs_option
@scheduler_option
@input_options
def backtest(
    year: int | None,
    first: date | None,
    last: date | None,
    out: Path,
    report: bool,
    output_format: str,
    jobs: int | None,
    scheduler: str | None,
    **args: Any,
) -> None:
    """Replay a period day by day, and rank the methods by cost.

    Each day is forecast, bid, cleared at the real prices, run and settled. Without --year or
    --from and --to, all days that the series cover are replayed. An interrupted run goes on where
    it stopped.

    \b
    Examples:
      hurb backtest --year 2016
      hurb backtest --year 2016 --solver dp --load full,partial --report
      hurb backtest --from 2024-01-01 --to 2024-03-31 --method hurb,scenario \\
        --forecast lear --prices prices.csv --demand demand.csv
    """
    first, last = resolve_span(year, first, last) or (None, None)

    from hurb_cli.backtest.backtest import backtest as run_backtest
    from hurb_cli.inputs import load_inputs
    from hurb_cli.report.cost_tables import print_costs
    from hurb_cli.report.result_files import results_json, table_csv

    settings, execution = take_settings(args), long_run("backtest", out, jobs, scheduler)
    results = run_backtest(load_inputs(**args), first, last, settings, execution)
    save(results, out, report)
    if output_format == "table":
        print_costs(results)
    else:
        echo_utf8(
            table_csv(results.costs) if output_format == "csv" else results_json(results, "costs")
        )
