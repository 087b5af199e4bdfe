"""Offers, and how the auction clears them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from hurb_cli.arrays import Floats

Side = Literal["sell", "buy"]
TICKS_PER_UNIT = 100
# Prices are decimals, which floats only approximate.
_PRICE_NOISE = 1e-7


class Offer(NamedTuple):
    """Power to sell or buy in one period of the delivery day."""

    period: int
    """Position within the delivery day, from 0."""
    unit: str
    side: Side
    price: float
    volume_mw: float
    """Positive on both sides."""
    block: str = ""
    """Offers that share this name are won or lost together, at one price."""
    replaces: str = ""
    """The heat-only unit whose heat this power replaces, where the method names one."""


def to_tick(price: float, side: Side) -> float:
    """Round a sell price up and a buy price down, so that rounding never causes a loss."""
    if side == "sell":
        return math.ceil((price - _PRICE_NOISE) * TICKS_PER_UNIT) / TICKS_PER_UNIT
    return math.floor((price + _PRICE_NOISE) * TICKS_PER_UNIT) / TICKS_PER_UNIT


def clear(offers: Sequence[Offer], price: Floats) -> list[bool]:
    """Which offers win at the day's prices. A block is judged by the mean over its periods."""
    prices: list[float] = price.tolist()
    in_block = defaultdict(list)
    for offer in offers:
        if offer.block:
            in_block[offer.block].append(prices[offer.period])
    block_price = {name: math.fsum(seen) / len(seen) for name, seen in in_block.items()}
    won = []
    for offer in offers:
        margin = (block_price[offer.block] if offer.block else prices[offer.period]) - offer.price
        won.append((margin if offer.side == "sell" else -margin) >= -_PRICE_NOISE)
    return won
