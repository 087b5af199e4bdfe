"""One interface to the solvers: each plan is audited, and each solve is counted."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.planning.audit import audit
from hurb_cli.planning.dp.scope import refusal, require_scope
from hurb_cli.planning.problem import InfeasibleError, Plan, Problem, Trade


class Backend(Protocol):
    def __call__(self, problem: Problem, days: int, /) -> Plan:
        """The optimal plan for the problem's first `days`, or `InfeasibleError`."""


def _milp(program: str) -> Backend:
    from hurb_cli.planning.milp import MilpBackend

    return MilpBackend(program)


def _dp() -> Backend:
    from hurb_cli.planning.dp.backend import DpBackend

    return DpBackend()


# Made on demand: PuLP and numba each take a while to import.
BACKENDS: dict[str, Callable[[], Backend]] = {
    "cbc": lambda: _milp("cbc"),
    "highs": lambda: _milp("highs"),
    "dp": _dp,
}


def chosen_solver(asked: str | None, problem: Problem) -> str:
    """The solver asked for, if it can take the problem; unasked, the fastest that can."""
    if asked == "dp":
        require_scope(problem)
    return asked or ("cbc" if refusal(problem) else "dp")


@dataclass
class SolverStats:
    solves: int = 0
    at_limit: int = 0
    """Solves that stopped before they had proved their plan optimal."""
    worst_proven_gap: float = 0.0

    def __add__(self, other: "SolverStats") -> "SolverStats":
        return SolverStats(
            self.solves + other.solves,
            self.at_limit + other.at_limit,
            max(self.worst_proven_gap, other.worst_proven_gap),
        )


@dataclass
class Solver:
    backend: Backend
    stats: SolverStats = field(default_factory=SolverStats)
    plans: list[Plan] | None = None
    """Set this to a list to have every plan kept in it."""

    @classmethod
    def named(cls, name: str) -> "Solver":
        return cls(BACKENDS[name]())

    def __call__(self, problem: Problem, days: int | None = None) -> Plan:
        """Optimise the whole problem, and return the plan for its first `days` (default: all)."""
        self.stats.solves += 1
        plan = self.backend(problem, min(days or problem.day_count, problem.day_count))
        audit(problem, plan)
        if plan.proven_gap:
            self.stats.at_limit += 1
            self.stats.worst_proven_gap = max(self.stats.worst_proven_gap, plan.proven_gap)
        if self.plans is not None:
            self.plans.append(plan)
        return plan

    def delivering(
        self, problem: Problem, sold_mw: Floats, bought_mw: Floats, days: int | None = None
    ) -> Plan:
        """Plan with the first periods' power equal to what was traded.

        Departing from it is a last resort, never a choice made for profit: it is not even
        allowed unless no plan can do without.
        """
        try:
            return self(replace(problem, trade=Trade(sold_mw, bought_mw)), days)
        except InfeasibleError:
            return self(
                replace(problem, trade=Trade(sold_mw, bought_mw, miss_cost_per_mwh(problem))), days
            )

    def without_market(self, problem: Problem, days: int | None = None) -> Plan:
        nothing_mw = np.zeros(len(problem.hours))
        return self.delivering(problem, nothing_mw, nothing_mw, days)


def miss_cost_per_mwh(problem: Problem) -> float:
    """More per MWh of power than its heat, its price and a saved start could be worth."""
    fleet = problem.fleet
    electric = ~fleet.heat_only
    power_per_heat = np.abs(fleet.power_per_heat[electric])
    one_period_mwh = fleet.rated_mw[electric] * power_per_heat * problem.hours.min()
    per_start = 4 * fleet.start_cost[electric] / one_period_mwh
    return float((problem.penalty_per_mwh / power_per_heat + per_start).max(initial=0))
