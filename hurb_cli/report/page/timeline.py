"""Panels of series over the same periods. static/timeline.js draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from hurb_cli.report.labels import clock_times
from hurb_cli.report.page.packing import Packed, pack_json
from hurb_cli.series.periods import Periods

Style = Literal["area", "area below", "steps", "dotted", "level", "low", "high", "sell", "buy"]
"""Areas are stacked; `low` and `high` bound a band; `sell` and `buy` mark an offer's price."""


class Series(NamedTuple):
    name: str
    style: Style
    colour: str
    values: Packed
    """One for each period. A level has one more: it is taken between periods."""
    spread: bool = False
    """Where days are averaged, also show each one's lowest and highest value."""


class Panel(NamedTuple):
    title: str
    unit: str
    series: Sequence[Series]
    height_px: int = 200
    top: float | None = None
    """The least that the axis reaches."""


@dataclass(frozen=True)
class Timeline:
    periods: Periods
    views: Mapping[str, Sequence[Panel]]
    """The reader chooses among these, by name."""

    @property
    def arrays(self) -> dict[str, str]:
        return {key: text for panels in self.views.values() for key, text in arrays_of(panels)}

    @cached_property
    def packed(self) -> str:
        clock = {
            "zone": self.periods.timezone,
            "days": [str(day) for day in self.periods.days],
            "bounds": self.periods.day_bounds,
            "hours": self.periods.hours.tolist(),
            "times": clock_times(self.periods),
        }
        views = [[_as_json(panel) for panel in panels] for panels in self.views.values()]
        return pack_json({"clock": clock, "views": views})


def arrays_of(panels: Sequence[Panel]) -> set[Packed]:
    return {series.values for panel in panels for series in panel.series}


def _as_json(panel: Panel) -> dict[str, object]:
    series = [one._asdict() | {"values": one.values.key} for one in panel.series]
    return panel._asdict() | {"series": series}
