"""Replay forecasters over past days, spread over the cores."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np

from hurb_cli.backtest.case import market_minutes
from hurb_cli.forecast.forecast import Forecaster
from hurb_cli.forecast.scores import Outcome, outcome
from hurb_cli.pieces.parallel import Piece, Tick, run_pieces
from hurb_cli.pieces.workers import usable_cores
from hurb_cli.plant.plant import Plant
from hurb_cli.series.periods import Periods, midnight_s
from hurb_cli.series.series import Series

_LEAST_RUN_DAYS = 90
"""Each run of days starts by rebuilding lear's past errors, which a short one would not repay."""


def try_forecasters(
    forecasters: Mapping[str, Forecaster],
    prices: Series,
    plant: Plant,
    first: date,
    last: date,
    *,
    jobs: int | None = None,
    on_progress: Tick | None = None,
) -> dict[str, list[Outcome]]:
    """Each forecaster's outcome on each day from `first` to `last`. A step of progress is one."""
    days = [
        _market_day(prices, plant, first + timedelta(d)) for d in range((last - first).days + 1)
    ]
    run_count = max(1, min(jobs or usable_cores(), len(days) // _LEAST_RUN_DAYS))
    runs = [days[run[0] : run[-1] + 1] for run in np.array_split(np.arange(len(days)), run_count)]
    pieces = [
        Piece(f"{name} from {run[0].first_day}", partial(_run, forecaster, prices, run), len(run))
        for name, forecaster in forecasters.items()
        for run in runs
    ]
    results = iter(run_pieces(pieces, jobs=jobs, on_progress=on_progress))
    return {name: [day for _ in runs for day in next(results)] for name in forecasters}


def _run(
    forecaster: Forecaster, prices: Series, days: Sequence[Periods], tick: Tick
) -> list[Outcome]:
    outcomes = []
    for day in days:
        outcomes.append(outcome(forecaster, prices, day))
        tick(1)
    return outcomes


def _market_day(prices: Series, plant: Plant, day: date) -> Periods:
    span_s = midnight_s(day, plant.timezone), midnight_s(day + timedelta(1), plant.timezone)
    prices.require(*span_s, plant.timezone)
    return Periods.of_days(day, [market_minutes(plant, prices, day)], plant.timezone)
