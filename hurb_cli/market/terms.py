"""What a bidding method must know of the market."""

from typing import NamedTuple


class Terms(NamedTuple):
    lot_mw: float
    lowest_price: float
    """Power that must be made whatever the price is offered at this one."""
    imbalance_premium: float
