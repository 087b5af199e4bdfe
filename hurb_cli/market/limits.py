"""The lowest and the highest price that the exchange takes."""

import math
from datetime import date

from hurb_cli.errors import InputError
from hurb_cli.plant.plant import Plant

# The first delivery day of each pair, in EUR/MWh. The newest is known at second hand only.
_LIMITS_EUR = (
    (date.min, -500, 3000),
    (date(2022, 5, 11), -500, 4000),
    (date(2026, 5, 29), -600, 4000),
)
# The krone's central rate in ERM II. The exchange's own limits in DKK are unconfirmed.
_PER_EUR = {"EUR": 1.0, "DKK": 7.46038}


def price_limits(plant: Plant, day: date) -> tuple[float, float]:
    """The plant file's limits, else the exchange's for that delivery day, per MWh."""
    low, high = plant.market.min_price, plant.market.max_price
    if low is None or high is None:
        if plant.currency not in _PER_EUR:
            raise InputError(
                f"The exchange's price limits in {plant.currency} are not known. State both in "
                "the plant file, as `market: {min_price: …, max_price: …}`."
            )
        rate = _PER_EUR[plant.currency]
        _, low_eur, high_eur = max(row for row in _LIMITS_EUR if row[0] <= day)
        low = math.ceil(low_eur * rate) if low is None else low
        high = math.floor(high_eur * rate) if high is None else high
    if low >= high:
        raise InputError(
            f"The lowest price, {low:g}, is not below the highest, {high:g}. "
            "Mend market.min_price and market.max_price in the plant file."
        )
    return float(low), float(high)
