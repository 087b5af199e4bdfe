"""A parametric simplex for the one case that a merit order cannot solve.

When the power of flexible units is fixed too, a period is a small linear programme. Its least
cost for each total heat is traced in one pass, by always taking the edge that adds heat cheapest.
"""

import numpy as np

from hurb_cli.arrays import Floats, Ints
from hurb_cli.planning.dp.compiled import compiled, compiled_leaf

_ZERO = 1e-9
_FEASIBLE_MW = 1e-8
_MAX_PIVOTS = 10_000


@compiled
def trace(rows: Floats, heat: Floats, cost: Floats) -> Floats:
    """The corners of the least `cost · x` as `heat · x` rises, where `x ≥ 0` and `A x ≤ b`.

    `rows` is A with b as a last column. The result has a corner in each row; none if infeasible.
    """
    m, n = rows.shape[0], rows.shape[1] - 1
    # A dictionary: each row's basic variable is its last entry less the others times their
    # column's variable. Column n is an artificial variable; the last rows are the objectives.
    table = np.zeros((m + 3, n + 2))
    heat_row, cost_row, artificial_row = m, m + 1, m + 2
    basic, free = np.arange(n + 1, n + 1 + m), np.arange(n + 1)
    worst = 0
    for i in range(m):
        for j in range(n):
            table[i, j] = rows[i, j]
        table[i, n], table[i, n + 1] = -1.0, rows[i, n]
        worst = i if rows[i, n] < rows[worst, n] else worst
    for j in range(n):
        table[heat_row, j], table[cost_row, j] = -heat[j], -cost[j]
    table[artificial_row, n] = -1.0
    corners = np.zeros((4 * (m + n), n))
    if rows[worst, n] < 0:
        _pivot(table, basic, free, worst, n)
        _minimise(table, basic, free, artificial_row, artificial_row)
        if table[artificial_row, n + 1] > _FEASIBLE_MW:
            return corners[:0]
    _retire(table, basic, free, n)
    _minimise(table, basic, free, heat_row, cost_row)
    count, total = 0, -np.inf
    for _ in range(_MAX_PIVOTS):
        if table[heat_row, n + 1] > total + _ZERO:
            total = table[heat_row, n + 1]
            if count == len(corners):
                break
            for i in range(m):
                if basic[i] < n:
                    corners[count, basic[i]] = max(table[i, n + 1], 0.0)
            count += 1
        column, least = -1, np.inf
        for j in range(n + 1):
            if table[heat_row, j] < -_ZERO:
                rate = table[cost_row, j] / table[heat_row, j]
                if rate < least - _ZERO or (rate <= least + _ZERO and free[j] < free[column]):
                    column, least = j, rate
        if column < 0:
            return corners[:count]
        _pivot(table, basic, free, _leaving_row(table, basic, column), column)
    raise ArithmeticError("the simplex did not finish")


@compiled_leaf
def _minimise(table: Floats, basic: Ints, free: Ints, first_row: int, second_row: int) -> None:
    """Minimise one objective, then another among its optima, by Bland's rule."""
    for _ in range(_MAX_PIVOTS):
        column = -1
        for j in range(len(free)):
            gain = table[first_row, j]
            helps = gain > _ZERO or (gain >= -_ZERO and table[second_row, j] > 1e-7)
            if helps and (column < 0 or free[j] < free[column]):
                column = j
        if column < 0:
            return
        _pivot(table, basic, free, _leaving_row(table, basic, column), column)
    raise ArithmeticError("the simplex did not finish")


@compiled_leaf
def _retire(table: Floats, basic: Ints, free: Ints, artificial: int) -> None:
    """Take the artificial variable, now zero, out of the basis and out of play."""
    for i in range(len(basic)):
        if basic[i] == artificial:
            column = 0
            for j in range(len(free)):
                column = j if abs(table[i, j]) > abs(table[i, column]) else column
            _pivot(table, basic, free, i, column)
    for j in range(len(free)):
        if free[j] == artificial:
            for i in range(len(table)):
                table[i, j] = 0.0


@compiled_leaf
def _leaving_row(table: Floats, basic: Ints, column: int) -> int:
    row, least = -1, np.inf
    for i in range(len(basic)):
        if table[i, column] > _ZERO:
            step = max(table[i, -1], 0.0) / table[i, column]
            if step < least - 1e-12 or (step <= least + 1e-12 and basic[i] < basic[row]):
                row, least = i, step
    if row < 0:
        raise ArithmeticError("the simplex found no bound")
    return row


@compiled_leaf
def _pivot(table: Floats, basic: Ints, free: Ints, row: int, column: int) -> None:
    inverse = 1.0 / table[row, column]
    table[row, column] = 1.0
    for j in range(table.shape[1]):
        table[row, j] *= inverse
    for i in range(len(table)):
        factor = table[i, column]
        if i != row and factor != 0:
            table[i, column] = 0.0
            for j in range(table.shape[1]):
                table[i, j] -= factor * table[row, j]
    basic[row], free[column] = free[column], basic[row]
