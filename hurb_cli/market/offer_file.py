"""The offer file: what `hurb bid` prints and `hurb dispatch` reads."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import timedelta, timezone
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from hurb_cli.errors import InputError, raise_faults
from hurb_cli.files import csv_text, from_cell
from hurb_cli.market.curve import VOLUME_NOISE_MW, block_faults
from hurb_cli.market.offer_table import COLUMNS, OfferTable, Row, read_table
from hurb_cli.market.offers import Offer, Side
from hurb_cli.plant.plant import Plant
from hurb_cli.plant.units import Chp, PowerToHeat
from hurb_cli.series.periods import HOUR_S, Periods, local_time
from hurb_cli.series.reading.cells import Cells
from hurb_cli.series.reading.grid import listed, quoted, tidy
from hurb_cli.series.reading.numbers import Numbers, is_number, mark_shown_by
from hurb_cli.series.reading.stamps import ABSENT, read_stamps
from hurb_cli.series.reading.words import fold

T = TypeVar("T")

_MOST_FAULTS = 30
_LARGEST = 1e12


def offer_rows(offers: Sequence[Offer], day: Periods) -> list[dict[str, Any]]:
    """Each offer under the file's column names, for CSV and JSON alike.

    No column holds a period's length. So where the times alone would also fit longer periods, a
    last row offers nothing in the day's second period, which shows the length.
    """
    if offers and _grid_s(offers, day) > day.length_s[0]:
        offers = [*offers, offers[0]._replace(period=1, volume_mw=0.0, block="")]
    times = day.iso_times()
    return [
        {
            "time": times[offer.period],
            "unit": offer.unit,
            "side": offer.side,
            "price": float(offer.price),
            "volume_mw": float(offer.volume_mw),
            "block": offer.block,
        }
        for offer in offers
    ]


def offers_csv(offers: Sequence[Offer], day: Periods) -> str:
    """CSV text whose numbers read back exactly."""
    return csv_text([COLUMNS, *(row.values() for row in offer_rows(offers, day))])


def read_offers(path: Path, day: Periods, plant: Plant) -> list[Offer]:
    """The offers in a file, in its order, without those of no volume outside blocks."""
    table = read_table(Path(path))
    reader = _RowReader(table, day, plant)
    offers = list(filter(None, map(reader.offer, table.rows)))
    faults = [*_stated_faults(table, day), *reader.faults(), *_volume_faults(offers, day, plant)]
    # A row that could not be read would pass for a hole in its block, or for a longer period.
    faults += block_faults([o for o in offers if o.block not in reader.broken_blocks], day)
    if len(offers) == len(table.rows) and table.period_minutes is None:
        faults += _length_faults(offers, day)
    if len(faults) > _MOST_FAULTS:
        raise_faults(f"{path}: {len(faults)} faults, of which the first", faults[:_MOST_FAULTS])
    raise_faults(str(path), faults)
    return [offer for offer in offers if offer.volume_mw or offer.block]


def _grid_s(offers: Sequence[Offer], day: Periods) -> int:
    """The longest period, up to an hour, that would start at the time of every offer."""
    return math.gcd(HOUR_S, *(int(day.start_s[o.period] - day.start_s[0]) for o in offers))


def _length_faults(offers: Sequence[Offer], day: Periods) -> list[str]:
    grid_s, length_s = _grid_s(offers, day), day.length_s[0]
    if not offers or grid_s <= length_s:
        return []
    return [
        f"the offers seem made for periods of {grid_s // 60} minutes, but those of {day.first_day} "
        f"have {length_s // 60}. If so, put `market: {{period_minutes: {grid_s // 60}}}` in the "
        f"plant file. If not, show it by a row with volume_mw 0 at {day.iso_times()[1]}."
    ]


def _stated_faults(table: OfferTable, day: Periods) -> list[str]:
    faults, minutes = [], day.length_s[0] // 60
    if table.day not in (None, day.first_day.isoformat()):
        faults.append(f"these are the offers for {table.day}, not {day.first_day}. Check --day.")
    if table.period_minutes not in (None, int(minutes)):
        faults.append(
            f"the offers are for periods of {table.period_minutes} minutes, but those of "
            f"{day.first_day} have {minutes}. Set market.period_minutes in the plant file."
        )
    return faults


def _traded(plant: Plant, name: str) -> tuple[Side | None, float]:
    """The side that a unit can take, and its most power."""
    unit = plant.units[name]
    if isinstance(unit, Chp):
        return "sell", unit.max_power_mw
    if isinstance(unit, PowerToHeat):
        return "buy", unit.max_heat_mw / unit.cop
    return None, 0.0


def _volume_faults(offers: Sequence[Offer], day: Periods, plant: Plant) -> list[str]:
    total_mw: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for offer in offers:
        total_mw[offer.unit][offer.period] += offer.volume_mw
    faults = []
    for name, by_period in total_mw.items():
        most_mw = _traded(plant, name)[1]
        if over := sorted(p for p, mw in by_period.items() if mw > most_mw + VOLUME_NOISE_MW):
            more = f" (and in {len(over) - 1} more periods)" if len(over) > 1 else ""
            faults.append(
                f"{name} offers {by_period[over[0]]:.7g} MW at {day.iso_times()[over[0]]}{more}, "
                f"and has {most_mw:.7g}. Look for repeated rows, or a lost decimal mark."
            )
    return faults


class _RowReader:
    """Turns rows into offers, and gathers what is wrong with them."""

    def __init__(self, table: OfferTable, day: Periods, plant: Plant) -> None:
        self._table, self._plant = table, plant
        self._period = cache(partial(_period, day))
        self._mark = mark_shown_by(c for row in table.rows for c in (row.price, row.volume_mw))
        self._places: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.broken_blocks: set[str] = set()

    def offer(self, row: Row) -> Offer | None:
        period = self._read(row, "time", self._period)
        unit = self._read(row, "unit", self._unit)
        side = self._read(row, "side", lambda cell: self._side(cell, unit))
        price = self._read(row, "price", self._price)
        volume_mw = self._read(row, "volume_mw", self._volume_mw)
        block = from_cell(row.block)
        if period is None or unit is None or side is None or price is None or volume_mw is None:
            self.broken_blocks.add(block)
            return None
        return Offer(period, unit, side, price, volume_mw, block)

    def faults(self) -> list[str]:
        """Rows with the same fault share a line."""
        return [
            f"{first}{f' (and {len(rest)} more rows)' if rest else ''} {complaint}"
            for (_, complaint), (first, *rest) in self._places.items()
        ]

    def _read(self, row: Row, column: str, parse: Callable[[str], T]) -> T | None:
        cell = getattr(row, column)
        try:
            return parse(cell)
        except _BadCell as complaint:
            place = f"{row.place}: {column} {quoted(cell.removesuffix('e0'))}"
            self._places[column, str(complaint)].append(place)
            return None

    def _unit(self, cell: str) -> str:
        for spelling in (tidy, lambda text: tidy(text).casefold()):
            wanted = (spelling(from_cell(cell)), spelling(cell))
            names = [name for name in self._plant.units if spelling(name) in wanted]
            if len(names) == 1:
                return names[0]
        raise _BadCell(f"is not one of {listed(list(self._plant.units))}. Check --config.")

    def _side(self, cell: str, unit: str | None) -> Side:
        if cell.lower() not in ("sell", "buy"):
            raise _BadCell("is neither sell nor buy.")
        side: Side = "sell" if cell.lower() == "sell" else "buy"
        if unit is not None and _traded(self._plant, unit)[0] != side:
            kind = self._plant.units[unit].type
            raise _BadCell(f"is not open to {unit}, a {kind}: chp sells, and power_to_heat buys.")
        return side

    def _price(self, cell: str) -> float:
        currency = self._plant.currency
        return self._number(cell, (currency, f"{currency}/MWh"))

    def _volume_mw(self, cell: str) -> float:
        volume_mw = self._number(cell, ("MW",))
        if volume_mw < 0:
            raise _BadCell("is negative. Volumes are positive on both sides.")
        return volume_mw

    def _number(self, cell: str, units: Sequence[str]) -> float:
        if not is_number(cell):
            raise _BadCell("is not a number.")
        number = Numbers(Cells.of([cell]), str)
        if fold(number.unit(lambda _: True)) not in ("", *map(fold, units)):
            raise _BadCell(f"is not in {units[-1]}. Write the number alone.")
        usual = "point" if self._table.comma_separated and "," not in cell else None
        try:
            mark = number.decimal_mark(lambda: self._mark or usual, math.inf)
            value = float(number.values(mark)[0])
        except InputError:
            raise _BadCell("may have a thousands mark. Write it as 1250.00 or 1.2500.") from None
        if not abs(value) < _LARGEST:
            raise _BadCell("is too large.")
        return value


def _period(day: Periods, cell: str) -> int:
    stamp = read_stamps(Cells.of([cell]))
    if not stamp.readable[0] or stamp.date[0, 0] == ABSENT or stamp.end_clock_s[0] != ABSENT:
        raise _BadCell(f"is not a time. Write it as {day.iso_times()[0]}.")
    a, b, c = stamp.date[:, 0].tolist()
    # The delivery day is known, and so settles the order of day and month.
    dates = [(c, b, a), (c, a, b), (a, b, c)] if stamp.open_order[0] else [(a, b, c)]
    dates = [(year + 2000 * (year < 100), month, date) for year, month, date in dates]
    # Spreadsheets leave out the time at midnight, and can miss a minute by a hair.
    minute, offset_s = round(max(stamp.clock_s[0], 0) / 60), int(stamp.offset_s[0])
    clocks = local = [local_time(start_s, day.timezone) for start_s in day.start_s]
    if offset_s != ABSENT:
        clocks = [time.astimezone(timezone(timedelta(seconds=offset_s))) for time in local]
    on_date = [p for p, time in enumerate(clocks) if (time.year, time.month, time.day) in dates]
    periods = [p for p in on_date if clocks[p].hour * 60 + clocks[p].minute == minute]
    if not on_date:
        raise _BadCell(f"is not on {day.first_day}. Check --day, and that this is its file.")
    if not periods:
        raise _BadCell(
            f"starts no period of {day.first_day}, whose periods have {day.length_s[0] // 60} "
            "minutes. Check the day, and that market.period_minutes is as it was for the bid."
        )
    if len(periods) > 1:
        raise _BadCell("comes twice on the day that the clocks go back. Add its offset.")
    # "CET" in July may be meant loosely.
    if stamp.named_zone[0] and clocks[periods[0]].hour != local[periods[0]].hour:
        raise _BadCell(f"names another zone than {day.timezone} has then. Write its offset.")
    return periods[0]


class _BadCell(Exception):
    """What is wrong with a cell, as the rest of a sentence that begins with the cell."""
