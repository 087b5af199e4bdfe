"""Filling the gaps that the user has allowed to be filled."""

import numpy as np

from hurb_cli.series.periods import DAY_S, HOUR_S
from hurb_cli.series.reading import limits
from hurb_cli.series.series import Series


def fill_gaps(
    series: Series, hours: float, *, interpolated: bool
) -> tuple[Series, tuple[tuple[int, int], ...]]:
    """The series with its inner gaps up to that length filled, and the span of each."""
    gap_s = series.start_s[1:] - series.end_s[:-1]
    before = np.flatnonzero((gap_s > 0) & (gap_s <= hours * HOUR_S))
    if not len(before):
        return series, ()
    from_s, to_s, usual_s = (
        series.end_s[before],
        series.start_s[before + 1],
        series.length_s[before],
    )
    # Days differ in length, so the last one of a gap takes what is left.
    step_s = np.where(usual_s >= DAY_S - HOUR_S, DAY_S, np.gcd(usual_s, to_s - from_s))
    counts = np.maximum(1, np.rint((to_s - from_s) / step_s).astype(np.int64))
    limits.require_within(series.name, int(counts.sum()), limits.ROWS, "periods to fill")
    gap = np.repeat(np.arange(len(before)), counts)
    position = np.arange(len(gap)) - np.repeat(np.cumsum(counts) - counts, counts)
    start_s = from_s[gap] + position * step_s[gap]
    length_s = np.where(position == counts[gap] - 1, to_s[gap] - start_s, step_s[gap])
    values = series.values[before[gap]]
    if interpolated:
        middle_s = series.start_s + series.length_s / 2
        values = np.interp(start_s + length_s / 2, middle_s, series.values)
    at = before[gap] + 1
    filled = Series(
        series.name,
        np.insert(series.start_s, at, start_s),
        np.insert(series.length_s, at, length_s),
        np.insert(series.values, at, values),
    )
    return filled, tuple(zip(from_s.tolist(), to_s.tolist(), strict=True))
