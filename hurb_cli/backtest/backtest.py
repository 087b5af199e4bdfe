"""A backtest: every run of the settings over one period, spread over the cores."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from typing import TypeVar

import pandas as pd

from hurb_cli.backtest.case import Case
from hurb_cli.backtest.checks import cover_faults, whole_days
from hurb_cli.backtest.ledger import Record
from hurb_cli.backtest.parallel import Piece, PieceStore, run_pieces
from hurb_cli.backtest.replay import forecast_days, replay
from hurb_cli.backtest.results import Account, Results
from hurb_cli.backtest.settings import Execution, Run, Settings
from hurb_cli.backtest.tables import costs_table, offers_table, schedule_table, summary_table
from hurb_cli.backtest.workers import usable_cores
from hurb_cli.backtest.yardsticks import LONG_PERIODS, PROVEN_SHARE, YARDSTICKS, yardsticks
from hurb_cli.errors import InputError, raise_faults
from hurb_cli.forecast.forecast import Forecast, Forecaster
from hurb_cli.forecast.models import make_forecaster
from hurb_cli.inputs import Inputs
from hurb_cli.planning.dp.scope import refusal
from hurb_cli.planning.problem import InfeasibleError, Problem
from hurb_cli.planning.solver import Solver, SolverStats, chosen_solver

T = TypeVar("T")

# About a minute on CBC.
_LONG_RUN_DAYS = 300
_SOLVES_A_DAY = {"b": 11, "d": 11, "hurb": 4}


def backtest(
    inputs: Inputs,
    first_day: date | None = None,
    last_day: date | None = None,
    settings: Settings = Settings(),
    execution: Execution = Execution(),
) -> Results:
    """Replay the days from `first_day` to `last_day`; by default all that the series allow."""
    return replay_period(
        "backtest", inputs, first_day, last_day, settings, execution, detailed=True
    )


def replay_period(
    command: str,
    inputs: Inputs,
    first_day: date | None,
    last_day: date | None,
    settings: Settings,
    execution: Execution,
    detailed: bool,
) -> Results:
    settings = settings.checked(inputs.plant)
    forecaster = forecaster_for(inputs, settings)
    if first_day is None or last_day is None:
        covered = _covered_days(inputs, forecaster)
        first_day, last_day = first_day or covered[0], last_day or covered[1]
    if last_day < first_day:
        raise InputError(f"the last day, {last_day}, is before the first, {first_day}.")
    case = Case.of(inputs, first_day, last_day)
    periods, problem = case.periods(), checked_problem(inputs, case, settings)
    options = {"first_day": first_day, "last_day": last_day, "schedules": detailed}
    account = Account(command, inputs, settings, execution, **options)
    account.read(inputs, int(periods.start_s[0]), periods.end_s, forecaster)
    forecasts = _forecasts(case, forecaster, max(settings.horizons), execution)
    account.note(*(note for forecast in forecasts for note in forecast.notes))
    run_days = len(settings.runs) * periods.day_count
    solver = account.solver = prepared_solver(problem, settings, run_days, execution)

    groups = _run_groups(settings, solver)
    pieces = [
        Piece(_name(runs), work, len(runs) * periods.day_count)
        for runs in groups
        for work in [
            partial(replay, case, runs, forecasts, solver, detailed)
            if runs[0].horizon_days
            else partial(yardsticks, case, runs[0].load, solver, detailed)
        ]
    ]
    finished = run_kept(pieces, account, execution)
    found = {
        run: r for g, rs in zip(groups, finished, strict=True) for run, r in zip(g, rs, strict=True)
    }
    records = {run: found[run] for run in all_runs(settings)}
    tables = case_tables(case, records, detailed, settings.seed)
    if command != "backtest":
        tables["summary"] = summary_table(tables["costs"])
    return close(account, tables, records.items())


def forecaster_for(inputs: Inputs, settings: Settings) -> Forecaster:
    known = inputs.forecast_inputs
    return make_forecaster(
        settings.forecast, inputs.prices, inputs.plant, seed=settings.seed, inputs=known
    )


def checked_problem(inputs: Inputs, case: Case, settings: Settings) -> Problem:
    """The whole period as one problem. Making it reads every series, and so finds every gap."""
    periods = case.periods()
    problem = case.problem(periods, settings.loads[0], case.prices.on(periods), hindsight=True)
    raise_faults(f"{inputs.config} with {inputs.demand.name}", cover_faults(problem, periods))
    return problem


def prepared_solver(
    problem: Problem, settings: Settings, run_days: int, execution: Execution
) -> str:
    """Refuse or advise before the long work starts, and compile once instead of in each worker."""
    solver = chosen_solver(settings.solver, problem)
    if refusal(problem):
        return solver
    if solver != "dp" and run_days >= _LONG_RUN_DAYS:
        execution.announce("This plant suits --solver dp, which is exact and usually much faster.")
    if solver == "dp" or len(problem.hours) > LONG_PERIODS:
        stage = execution.progress("Loading the exact solver (its first use compiles it)", 0)
        with stage, suppress(InfeasibleError):
            Solver.named("dp").without_market(problem.days(0, 1))
    return solver


def run_kept(pieces: Sequence[Piece[T]], account: Account, execution: Execution) -> list[T]:
    """Run the pieces, or take them from an interrupted run of the very same command."""
    folder = execution.pieces_folder
    store = PieceStore(folder, account.fingerprint()) if folder else None
    with execution.progress("Replaying days", sum(piece.steps for piece in pieces)) as tick:
        finished = run_pieces(
            pieces,
            jobs=execution.jobs,
            scheduler=execution.scheduler,
            store=store,
            on_progress=tick,
        )
    if store and store.reused:
        execution.announce(f"Reused {store.reused} of {len(pieces)} pieces of an interrupted run.")
    return finished


def all_runs(settings: Settings) -> list[Run]:
    return settings.runs + [Run(name, None, load) for load in settings.loads for name in YARDSTICKS]


def case_tables(
    case: Case, records: dict[Run, Record], detailed: bool, seed: int | None
) -> dict[str, pd.DataFrame]:
    fleet, periods = case.fleet("full"), case.periods()
    tables = {"costs": costs_table(records, fleet, periods, seed)}
    if detailed:
        tables["schedule"] = schedule_table(records, fleet, periods)
        tables["offers"] = offers_table(records, periods)
    return tables


def close(
    account: Account, tables: dict[str, pd.DataFrame], records: Iterable[tuple[Run, Record]]
) -> Results:
    stats = []
    for run, record in records:
        stats.append(SolverStats(*record["solver_stats"]))
        gap, cost = stats[-1].worst_proven_gap, abs(record["costs"].sum())
        if run.method in YARDSTICKS and gap:
            enough = "" if gap <= PROVEN_SHARE * cost else f", short of {PROVEN_SHARE:.2%}"
            account.note(
                f"{run.method} at {run.load} load is proven within {gap:,.2f} of its optimum"
                f"{enough}. A method may come out below it by that much."
            )
    return account.close(tables, stats)


def _covered_days(inputs: Inputs, forecaster: Forecaster) -> tuple[date, date]:
    zone = inputs.plant.timezone
    spans = [whole_days(s, zone) for s in (inputs.prices, inputs.demand, *inputs.solar.values())]
    if all(spans):
        history = timedelta(forecaster.history_days())
        first = max(spans[0][0][0] + history, *(stretches[0][0] for stretches in spans))
        if first <= (last := min(stretches[-1][1] for stretches in spans)):
            return first, last
    raise InputError(
        f"{inputs.prices.name} and {inputs.demand.name} share no whole day with "
        f"{forecaster.history_days()} days of prices before it. See what `hurb check` says."
    )


def _forecasts(
    case: Case, forecaster: Forecaster, horizon_days: int, execution: Execution
) -> list[Forecast]:
    """In runs of consecutive days, as a model may build on its work for the day before."""
    days = case.days
    size = max(30, -(-len(days) // (execution.jobs or usable_cores())))
    pieces = [
        Piece("forecast" if len(days) <= size else f"forecasts from {part[0]}", work, len(part))
        for part in (days[first : first + size] for first in range(0, len(days), size))
        for work in [partial(forecast_days, case, forecaster, part, horizon_days)]
    ]
    with execution.progress("Forecasting", len(days)) as tick:
        parts = run_pieces(pieces, jobs=execution.jobs, on_progress=tick)
    return [forecast for part in parts for forecast in part]


def _run_groups(settings: Settings, solver: str) -> list[list[Run]]:
    """The runs of each piece, the slowest first. `dp` shares work between a method's horizons."""

    def piece(run: Run) -> tuple[int, str, str, int]:
        if run.horizon_days is None:
            return 0, "", run.load, 0
        horizon = 0 if solver == "dp" else -run.horizon_days
        return -_SOLVES_A_DAY.get(run.method, 2), run.method, run.load, horizon

    return [list(runs) for _, runs in groupby(sorted(all_runs(settings), key=piece), key=piece)]


def _name(runs: list[Run]) -> str:
    method, horizon_days, load = runs[0]
    if horizon_days is None:
        return f"yardsticks at {load} load"
    return f"method {method} at {load} load" + (f", {horizon_days} days" if len(runs) == 1 else "")
