"""The dynamic programme over a whole problem, with the days that solves share computed once."""

from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from hurb_cli.arrays import Bools, Floats, Ints
from hurb_cli.planning.dp import layout, recursion
from hurb_cli.planning.dp.scope import OutOfScopeError, require_scope
from hurb_cli.planning.dp.states import first_state, state_graph
from hurb_cli.planning.problem import (
    HOLDING_COST_PER_MWH_HOUR,
    Fleet,
    InfeasibleError,
    Plan,
    Problem,
)
from hurb_cli.planning.twins import engine_groups, share_out

MEMO_BYTES = 64_000_000
MIDNIGHTS_BYTES = 600_000_000


class _ToGo(NamedTuple):
    """The cost-to-go at midnight, for each state."""

    rows: Floats
    cuts: Ints
    key: bytes


class _Day(NamedTuple):
    rows: Floats
    cuts: Ints
    start: _ToGo
    offset: float
    """The constant that was taken out of `start`."""


def _to_go(rows: Floats, cuts: Ints) -> _ToGo:
    return _ToGo(rows, cuts, rows.tobytes() + cuts.tobytes())


class _Programme:
    """The recursion for one fleet and one set of period lengths.

    A day's result depends on its key alone, so what happens to be remembered changes the time
    that a solve takes and never a bit of its plan.
    """

    def __init__(self, problem: Problem, tick_hours: float, longest_hours: float) -> None:
        require_scope(problem)
        fleet = problem.fleet
        self.tick_hours = tick_hours
        self.graph = state_graph(fleet, tick_hours, round(longest_hours / tick_hours))
        # Floors can make each engine unlike the others, but an engine with a floor is no choice.
        choices = np.empty(2 ** min(fleet.switched_count, 20), np.int64)
        self.fixed = (layout.unit_table(fleet), *self.graph[1:], tick_hours, choices)
        self.memo: OrderedDict[tuple[bytes, bytes, bytes], _Day] = OrderedDict()
        self.memo_bytes = 0

    def day(self, periods: Floats, can: Bools, end: _ToGo) -> _Day:
        key = (periods.tobytes(), can.tobytes(), end.key)
        if (day := self.memo.get(key)) is not None:
            return day
        try:
            rows, cuts = recursion.backward(periods, can, *self.fixed, end.rows, end.cuts)
        except MemoryError:
            reason = f"its cost-to-go has more than {recursion.MAX_ROWS:,} pieces in one day"
            raise OutOfScopeError.because(reason) from None
        states = len(self.graph.running)
        start_rows, start_cuts, offset = recursion.normalised_start(rows, cuts, states)
        while self.memo and self.memo_bytes + rows.nbytes > MEMO_BYTES:
            old_key, old = self.memo.popitem(last=False)
            self.memo_bytes -= old.rows.nbytes + len(old_key[0])
        day = self.memo[key] = _Day(rows, cuts, _to_go(start_rows, start_cuts), offset)
        self.memo_bytes += rows.nbytes + len(key[0])
        return day

    def solve(self, problem: Problem, days: int) -> Plan:
        table, bounds, store = layout.period_table(problem), problem.day_bounds, problem.store
        running, successor = self.graph.running, self.graph.successor
        state = first_state(self.graph, problem, self.tick_hours)
        can = recursion.reachable(table, running, successor, self.tick_hours, state)
        holding_cost = HOLDING_COST_PER_MWH_HOUR * problem.hours[-1]
        last_piece = [problem.lowest_mwh[-1], store.max_level_mwh, holding_cost, 0.0]
        end = _to_go(np.array([last_piece] * len(running)), np.arange(len(running) + 1))
        # Only midnights are held on to, so that a year needs no more memory than the memo.
        steps, objective, held_bytes = [], 0.0, 0
        for d in reversed(range(problem.day_count)):
            span = slice(bounds[d], bounds[d + 1])
            steps.append((table[span], can[span], end))
            day = self.day(*steps[-1])
            end, objective = day.start, objective + (day.offset if d else 0.0)
            held_bytes += 2 * len(end.key)
            if held_bytes > MIDNIGHTS_BYTES:
                reason = f"so many days would need over {MIDNIGHTS_BYTES // 10**6} MB"
                raise OutOfScopeError.because(reason)
        level_mwh, parts = float(problem.start.level_mwh), []
        for d, step in enumerate(steps[: -days - 1 : -1]):
            day = self.day(*step) if d else day
            heat_mw, on, levels_mwh, state, to_go = recursion.forward(
                step[0], *self.fixed, day.rows, day.cuts, level_mwh, state
            )
            if to_go == np.inf:
                raise InfeasibleError("no plan can meet the heat demand within the plant's limits")
            objective += 0.0 if d else to_go
            level_mwh = float(levels_mwh[-1])
            parts.append((heat_mw, on, levels_mwh))
        if days > 1:
            heat_mw, on, levels_mwh = map(np.concatenate, zip(*parts, strict=True))
        return Plan(heat_mw, on, levels_mwh, objective)


class DpBackend:
    def __init__(self) -> None:
        self._programmes: dict[tuple[Fleet, float, float], _Programme] = {}

    def __call__(self, problem: Problem, days: int) -> Plan:
        key = (problem.fleet, float(problem.hours.min()), float(problem.hours.max()))
        if key not in self._programmes:
            self._programmes = {key: _Programme(problem, *key[1:])}
        plan = self._programmes[key].solve(problem, days)
        # Twins start in order already, but a part load may be split between them in any way.
        if (plan.on & (plan.heat_mw < problem.fleet.rated_mw - 1e-9)).any():
            for group in engine_groups(problem):
                if len(group) > 1:
                    heat_mw = share_out(problem, group, plan.heat_mw[:, group].sum(1))
                    plan.heat_mw[:, group], plan.on[:, group] = heat_mw, heat_mw > 0
        return plan
