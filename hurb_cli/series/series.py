"""A time series in memory, and how it is laid onto market periods."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hurb_cli.arrays import Floats, Ints
from hurb_cli.errors import InputError
from hurb_cli.series.periods import Periods, iso_time


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values over rising, non-overlapping periods. A missing period has no entry."""

    name: str
    """What messages call the series: its file or files."""
    start_s: Ints
    length_s: Ints
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def end_s(self) -> Ints:
        return self.start_s + self.length_s

    def between(self, from_s: int, to_s: int) -> "Series":
        """The entries that overlap the span."""
        first = int(np.searchsorted(self.end_s, from_s, side="right"))
        return self._rows(first, int(np.searchsorted(self.start_s, to_s)))

    def before(self, time_s: int) -> "Series":
        """The entries that have ended by then: all that a forecast may see."""
        return self._rows(0, int(np.searchsorted(self.end_s, time_s, side="right")))

    def gaps(self, from_s: int, to_s: int) -> list[tuple[int, int]]:
        """Each stretch of the span without a value, as (start, end)."""
        inside = self.between(from_s, to_s)
        starts, ends = np.append(from_s, inside.end_s), np.append(inside.start_s, to_s)
        missing = starts < ends
        return list(zip(starts[missing].tolist(), ends[missing].tolist(), strict=True))

    def on(self, periods: Periods) -> Floats:
        """The mean over each period: longer entries are repeated, shorter ones averaged."""
        from_s, to_s = int(periods.start_s[0]), periods.end_s
        self.require(from_s, to_s, periods.timezone)
        inside = self.between(from_s, to_s)
        cuts_s = np.union1d(periods.start_s, inside.start_s[1:])
        values = inside.values[np.searchsorted(inside.start_s, cuts_s, side="right") - 1]
        if len(cuts_s) == len(periods):
            return values
        period = np.searchsorted(periods.start_s, cuts_s, side="right") - 1
        share = np.diff(cuts_s, append=to_s) / periods.length_s[period]
        return np.bincount(period, weights=values * share).astype(np.float64)

    def require(self, from_s: int, to_s: int, timezone: str) -> None:
        """Raise an error that names the first gap in the span, if there is one."""
        gaps = self.gaps(from_s, to_s)
        if not gaps:
            return
        start_s, end_s = gaps[0]
        more = f" (and {len(gaps) - 1} more gaps)" if len(gaps) > 1 else ""
        if not len(self):
            cure = "The series is empty."
        elif start_s < self.start_s[0] or end_s > self.end_s[-1]:
            first, last = (iso_time(s, timezone) for s in (self.start_s[0], self.end_s[-1]))
            cure = f"The series runs from {first} to {last}: extend it, or choose other days."
        else:
            cure = "Add the missing rows, or pass --fill-gaps HOURS to fill gaps up to that length."
        raise InputError(
            f"{self.name}: no values from {iso_time(start_s, timezone)} "
            f"to {iso_time(end_s, timezone)}{more}. {cure}"
        )

    def _rows(self, first: int, end: int) -> "Series":
        rows = slice(first, end)
        return replace(
            self, start_s=self.start_s[rows], length_s=self.length_s[rows], values=self.values[rows]
        )
