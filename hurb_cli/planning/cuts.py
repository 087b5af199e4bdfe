"""Bounds on running totals that every plan obeys, and that the MILP's relaxation does not.

Engines make heat in lumps, so the relaxation fills the store with fractions of a lump and the
search must rule those out one by one. Counting engine-periods from the start of the window lets
one rounding step rule them out together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.planning.problem import Problem

# A cut this close to a whole number of lumps gains nothing, and rounding could make it wrong.
_NEAR_WHOLE_MWH = 1e-5


class RoundingCut(NamedTuple):
    """`spare + Σ weight × count ≥ least_mwh`: see `rounding_cut`."""

    weights_mwh: list[float]
    least_mwh: float


def heat_window_mwh(problem: Problem) -> tuple[Floats, Floats]:
    """The least and the most heat made by each period's end, beyond unswitched units' floors."""
    store, fleet = problem.store, problem.fleet
    open_mw = problem.demand_mw - problem.min_heat_mw @ ~fleet.switched
    base_mwh = np.cumsum(open_mw * problem.hours) - problem.start.level_mwh
    lost_share = np.cumsum(1 - problem.kept)
    least_mwh = base_mwh + problem.lowest_mwh + store.min_level_mwh * lost_share
    return least_mwh, base_mwh + store.max_level_mwh * (1 + lost_share)


def most_lumps(most_mwh: float, least_lump_mwh: float) -> int:
    return math.floor((most_mwh + _NEAR_WHOLE_MWH) / least_lump_mwh)


def rounding_cut(
    need_mwh: float, lumps_mwh: Sequence[float], divisor_mwh: float
) -> RoundingCut | None:
    """The mixed-integer rounding of `spare + Σ lump × count ≥ need`, for whole counts.

    With one lump Q as divisor, k = ⌈need / Q⌉ and f = need − Q (k − 1), it reads
    `spare + f × count ≥ f × k`: each lump short of k must be made up by at least f of other heat.
    A lump is an engine's heat at full load, so the cut holds at partial load too.
    """
    whole, rest_mwh = divmod(need_mwh, divisor_mwh)
    if need_mwh <= 0 or min(rest_mwh, divisor_mwh - rest_mwh) < _NEAR_WHOLE_MWH:
        return None
    weights_mwh = [
        rest_mwh * (lump // divisor_mwh) + min(rest_mwh, lump % divisor_mwh) for lump in lumps_mwh
    ]
    return RoundingCut(weights_mwh, rest_mwh * (whole + 1))
