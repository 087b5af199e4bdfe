from dataclasses import replace

import numpy as np
import pytest

from hurb_cli.planning.audit import AuditError, audit
from hurb_cli.planning.problem import Plan, Store, Switch, Trade
from hurb_cli.planning.solver import Solver
from tests.planning.problems import problem_of, unit

UNITS = [
    unit("E", 600, 4, power=0.5, least=2, feeds="s", up=2),
    unit("GB", 400, 10, feeds="n"),
    unit("HP", 30, 2, power=-0.25),
]
PROBLEM = problem_of(UNITS, Store(1.0, 6.0, 3.5, 2.0), [3, 3, 3], [0, 0, 0])
HEAT = [[3, 1, 0], [3, 1, 0], [0, 1, 1]]


def plan_of(heat=HEAT, on=(1, 1, 0), levels=None):
    heat = np.array(heat, dtype=float)
    levels = 2 + np.cumsum(heat.sum(1) - 3) if levels is None else np.array(levels, dtype=float)
    return Plan(heat, np.array([[one, 0, 0] for one in on], dtype=bool), levels, 0.0)


def test_a_plan_within_all_limits_passes_and_each_limit_moved_in_fails_it():
    audit(replace(PROBLEM, trade=Trade(np.array([1.5, 1.5, 0]), np.array([0, 0, 0.25]))), plan_of())
    running = PROBLEM.start._replace(switches=(Switch(True, 0),) * 3)
    for rule, changes in {
        "power sold": {"trade": Trade(np.array([1.5, 1.4]), np.zeros(2))},
        "power bought": {"trade": Trade(np.array([1.5, 1.5, 0]), np.zeros(3))},
        "highest level": {"store": PROBLEM.store._replace(max_level_mwh=3.9)},
        "lowest level": {"store": PROBLEM.store._replace(end_level_mwh=3.1)},
        "flow limit": {"store": PROBLEM.store._replace(max_flow_mw=2.9)},
        "store's balance": {"store": PROBLEM.store._replace(kept_per_day=0.9)},
        "capacity for HP": {"max_heat_mw": PROBLEM.max_heat_mw * [1, 1, 0]},
        "least heat for GB": {"min_heat_mw": PROBLEM.min_heat_mw + np.array([0, 1.1, 0])},
        "minimum up": {"fleet": replace(PROBLEM.fleet, min_up_hours=np.array([3, 0, 0]))},
        "minimum up or down time for E": {
            "fleet": replace(PROBLEM.fleet, min_up_hours=np.array([2.5, 0, 0])),
            "start": running,
        },
    }.items():
        with pytest.raises(AuditError, match=rule):
            audit(replace(PROBLEM, **changes), plan_of())


@pytest.mark.parametrize(
    ("rule", "plan"),
    [
        ("least heat for E", plan_of([[1, 2, 0], *HEAT[1:]])),
        ("capacity for E", plan_of(on=(1, 0, 0))),
        ("network's heat balance", plan_of([*HEAT[:2], [0, 4, 0]])),
        ("store's balance by 0.001 in period 3", plan_of(levels=[3, 4, 3.001])),
        ("least heat", plan_of([[np.nan, 1, 0], *HEAT[1:]])),
    ],
)
def test_no_solver_gets_a_broken_plan_past_the_audit(rule, plan):
    with pytest.raises(AuditError, match=rule):
        Solver(lambda problem, days: plan)(PROBLEM)
