"""Averaging over neighbouring paths, so that no price follows the luck of a few of them."""

from functools import cache

import numpy as np

from hurb_cli.arrays import Floats, Ints


def moving_mean(rows: Floats, share: float, *, centred: bool) -> Floats:
    """Along each row, the mean over that share of it around each entry.

    Near the ends a window is cut short; a centred one on both sides, so that it keeps a trend.
    """
    first, end = _windows(rows.shape[1], share, centred)
    sums = np.zeros((len(rows), rows.shape[1] + 1))
    rows.cumsum(1, out=sums[:, 1:])
    means: Floats = (sums.take(end, 1) - sums.take(first, 1)) / (end - first)
    return means


@cache
def _windows(count: int, share: float, centred: bool) -> tuple[Ints, Ints]:
    middle, reach = np.arange(count), int(share * count / 2)
    before, after = np.minimum(middle, reach), np.minimum(middle[::-1], reach)
    if centred:
        before = after = np.minimum(before, after)
    return middle - before, middle + after + 1
