"""The books of one run, kept as its days go by."""

from dataclasses import astuple
from typing import TypedDict

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.backtest.day import Outcome
from hurb_cli.planning.problem import Fleet
from hurb_cli.planning.solver import SolverStats

SCHEDULE_COLUMNS = (
    "price",
    "forecast",
    "demand_mw",
    "storage_mwh",
    "sold_mw",
    "shortfall_mw",
    "surplus_mw",
    "cost",
)
"""Of `Record.schedule`. Each unit's heat follows them."""


class Record(TypedDict):
    """A finished run in plain values, which can be kept on disk and sent between machines."""

    costs: Floats
    """One for each day of a method; a yardstick has just its total."""
    levels_mwh: Floats
    """The store's level after each entry of `costs`."""
    offer_hours: Floats
    """For each unit, and last for the plant."""
    won_hours: Floats
    shortfall_mwh: float
    surplus_mwh: float
    solver_stats: tuple[int, int, float]
    schedule: Floats | None
    offers: list[tuple[int, str, str, float, float, bool, str, str]]
    """Period of the run, unit, side, price, volume, won, block, replaced boiler."""


class Ledger:
    def __init__(self, fleet: Fleet, detailed: bool) -> None:
        self._column = {name: u for u, name in enumerate(fleet.names)}
        self._periods = 0
        self._costs: list[float] = []
        self._levels_mwh: list[float] = []
        self._offer_hours, self._won_hours = np.zeros((2, len(fleet.names) + 1))
        self._shortfall_mwh = self._surplus_mwh = 0.0
        self._detailed = detailed
        self._schedule: list[Floats] = []
        self._offers: list[tuple[int, str, str, float, float, bool, str, str]] = []

    def add(self, outcome: Outcome, hours: Floats) -> None:
        offers, won, plan, settlement = (
            outcome.offers,
            outcome.won,
            outcome.plan,
            outcome.settlement,
        )
        self._costs.append(float(settlement.cost.sum()))
        self._shortfall_mwh += float(settlement.shortfall_mw @ hours)
        self._surplus_mwh += float(settlement.surplus_mw @ hours)
        self._levels_mwh.append(float(plan.level_mwh[-1]))
        cells = np.array([(o.period, self._column[o.unit]) for o in offers], dtype=int).reshape(
            -1, 2
        )
        for total_hours, chosen in (
            (self._offer_hours, cells),
            (self._won_hours, cells[list(won)]),
        ):
            marked = np.zeros((len(hours), len(total_hours)))
            marked[chosen[:, 0], chosen[:, 1]] = marked[chosen[:, 0], -1] = 1
            total_hours += hours @ marked
        if self._detailed:
            given = outcome.price, outcome.forecast, outcome.demand_mw
            self._schedule.append(
                np.column_stack((*given, plan.level_mwh, *settlement, plan.heat_mw))
            )
            self._offers += [
                (
                    self._periods + o.period,
                    o.unit,
                    o.side,
                    o.price,
                    o.volume_mw,
                    w,
                    o.block,
                    o.replaces,
                )
                for o, w in zip(offers, won, strict=True)
            ]
        self._periods += len(hours)

    def close(self, stats: SolverStats) -> Record:
        return Record(
            costs=np.array(self._costs),
            levels_mwh=np.array(self._levels_mwh),
            offer_hours=self._offer_hours,
            won_hours=self._won_hours,
            shortfall_mwh=self._shortfall_mwh,
            surplus_mwh=self._surplus_mwh,
            solver_stats=astuple(stats),
            schedule=np.concatenate(self._schedule) if self._detailed else None,
            offers=self._offers,
        )
