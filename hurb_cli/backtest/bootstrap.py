"""How sure a difference in cost is."""

import numpy as np

from hurb_cli.arrays import Floats

RESAMPLES = 2000
BLOCK_DAYS = 7
LEAST_DAYS = 14


def net_of_carried_heat(daily: Floats, ahead_mwh: Floats) -> Floats:
    """Daily differences in cost, less what one run merely stored today and used tomorrow.

    `ahead_mwh` is its lead in level at each midnight. Such loans cancel over the period, but not
    within a drawn block, where they would widen the interval. They are valued at the one price
    that explains most of the daily differences, and the sum stays as it is.
    """
    stored_mwh = np.diff(ahead_mwh, prepend=0)
    stored_mwh -= stored_mwh.mean()
    spread = stored_mwh @ stored_mwh
    return daily - stored_mwh * (daily @ stored_mwh / spread) if spread > 1e-9 else daily


def interval_95(daily: Floats, seed: int) -> tuple[float, float]:
    """A 95 % interval for the sum, by a circular block bootstrap; NaN for too few days.

    Days are drawn in runs of a week, because weather, prices and the store tie them together.
    """
    days = len(daily)
    if days < LEAST_DAYS:
        return np.nan, np.nan
    block = min(BLOCK_DAYS, days // 4)
    firsts = np.random.default_rng(seed).integers(days, size=(RESAMPLES, -(-days // block)))
    running = np.concatenate(([0], np.cumsum(np.tile(daily, 2))))
    lengths = np.minimum(block, days - np.arange(0, days, block))
    sums = (running[firsts + lengths] - running[firsts]).sum(1)
    low, high = np.percentile(sums, (2.5, 97.5))
    return float(low), float(high)
