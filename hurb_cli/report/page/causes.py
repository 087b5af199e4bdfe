"""Why one day lost money, read from the periods in which it departs from perfect information."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hurb_cli.arrays import Floats
from hurb_cli.market.offers import Side
from hurb_cli.report.labels import clock_times, number, short_number
from hurb_cli.report.page.panels import SIDES, summed_mw
from hurb_cli.report.page.run_file import RunPlant
from hurb_cli.series.periods import Periods

# Offers come in lots, so smaller differences in power are rounding.
_ALIKE_MW = 0.05
_SECOND_CAUSE_SHARE = 0.3
_TYPES: dict[Side, str] = {"sell": "chp", "buy": "power_to_heat"}
_PAST: dict[Side, str] = {"sell": "sold", "buy": "bought"}

Mask = NDArray[np.bool_]


class Comparison(NamedTuple):
    """One day. Periods count from its first."""

    plant: RunPlant
    day: Periods
    schedule: pd.DataFrame
    perfect: pd.DataFrame
    offers: pd.DataFrame


def explain(compared: Comparison, loss: Floats) -> str:
    """The cause whose periods lost most, and the next one if it matters."""
    left, found = np.ones(len(loss), dtype=bool), []
    for applies, describe in _causes(compared):
        chosen = left & applies
        left &= ~applies
        if chosen.any():
            worst = int(np.where(chosen, loss, -np.inf).argmax())
            found.append((float(loss[chosen].sum()), describe(chosen, worst)))
    found.sort(key=lambda cause: -cause[0])
    return " ".join(text for lost, text in found[:2] if lost >= _SECOND_CAUSE_SHARE * found[0][0])


def _causes(c: Comparison) -> Iterator[tuple[Mask, Callable[[Mask, int], str]]]:
    """A period goes to the first cause that applies to it."""
    yield _imbalance_mw(c) > _ALIKE_MW, partial(_imbalance, c)
    for side in SIDES:
        units = c.plant.named(_TYPES[side])
        missed_mw, missed_heat_mw = (
            (c.perfect[columns].abs() - c.schedule[columns].abs()).to_numpy(dtype=float).sum(1)
            for columns in ([f"{name}_{what}_mw" for name in units] for what in ("power", "heat"))
        )
        missed = missed_mw > _ALIKE_MW
        yield missed & (summed_mw(_lost(c, side), len(missed)) > 0), partial(_outbid, c, side)
        yield missed & _no_room(c, missed_heat_mw), partial(_store_full, c, side)
        yield missed, partial(_not_offered, c, side)
        yield missed_mw < -_ALIKE_MW, partial(_poor_trade, c, side)
    yield np.ones(len(c.day), dtype=bool), partial(_other_units, c)


def _imbalance_mw(c: Comparison) -> Floats:
    return (c.schedule["shortfall_mw"] + c.schedule["surplus_mw"]).to_numpy(dtype=float)


def _lost(c: Comparison, side: Side) -> pd.DataFrame:
    return c.offers[(c.offers["side"] == side) & ~c.offers["won"]]


def _no_room(c: Comparison, more_heat_mw: Floats) -> Mask:
    """Where one period's further heat would have overfilled the store, then or later that day."""
    peak_mwh = np.maximum.accumulate(c.schedule["storage_mwh"].to_numpy(dtype=float)[::-1])[::-1]
    full_mwh = c.plant.storage.max_level_mwh
    return (peak_mwh + more_heat_mw * c.day.hours > full_mwh) & (full_mwh > 0)


def _imbalance(c: Comparison, chosen: Mask, _: int) -> str:
    energy_mwh = (_imbalance_mw(c) * c.day.hours)[chosen].sum()
    return (
        f"Imbalance: the plant could not run what was won, and {number(energy_mwh, 1)} MWh were "
        "settled at the premium."
    )


def _outbid(c: Comparison, side: Side, chosen: Mask, worst: int) -> str:
    lost = _lost(c, side)
    lost = lost[lost["period"] == worst].sort_values("price", ascending=side == "sell")
    asked = f"{'a block' if lost['block'].iloc[0] else 'an offer'} at {number(lost['price'].iloc[0], 2)}"
    return (
        f"Offers lost: perfect information {_PAST[side]} in {_hours(c, chosen)} in which {side} "
        f"offers lost. {_price(c, worst, 2)}, against {asked}."
    )


def _store_full(c: Comparison, side: Side, chosen: Mask, worst: int) -> str:
    peak_mwh = c.schedule["storage_mwh"].iloc[worst:].max()
    return (
        f"Full store: it reached {number(peak_mwh, 1)} of "
        f"{number(c.plant.storage.max_level_mwh, 1)} MWh, with no room to {side} more in "
        f"{_hours(c, chosen)}. {_price(c, worst)}."
    )


def _not_offered(c: Comparison, side: Side, chosen: Mask, worst: int) -> str:
    offered_mw = summed_mw(c.offers[c.offers["side"] == side], len(chosen))
    what = "Too little offered" if offered_mw[chosen].any() else "No offer"
    return (
        f"{what} in {_hours(c, chosen)} in which perfect information {_PAST[side]}. "
        f"{_price(c, worst)}, against a forecast of {number(c.schedule['forecast'].iloc[worst])}."
    )


def _poor_trade(c: Comparison, side: Side, chosen: Mask, worst: int) -> str:
    return (
        f"{_PAST[side].capitalize()} more than perfect information in {_hours(c, chosen)}. "
        f"{_price(c, worst)}, against a forecast of {number(c.schedule['forecast'].iloc[worst])}."
    )


def _other_units(c: Comparison, chosen: Mask, _: int) -> str:
    return (
        f"Other boilers or starts: in {_hours(c, chosen)} the trades were those of perfect "
        "information, but the heat cost more."
    )


def _hours(c: Comparison, chosen: Mask) -> str:
    return f"{short_number(c.day.hours[chosen].sum())} h"


def _price(c: Comparison, period: int, decimals: int = 0) -> str:
    price = number(c.schedule["price"].iloc[period], decimals)
    return f"At {clock_times(c.day)[period]} the price was {price} {c.plant.currency}/MWh"
