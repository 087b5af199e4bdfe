"""A known series, written in a dialect drawn at random. Nothing here uses the reader's code."""

import csv
import io
import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl

ZONE = ZoneInfo("Europe/Copenhagen")
FIRST_DAYS = ["2016-03-26", "2016-10-29", "2024-10-26", "2025-03-30", "2023-12-31", "2024-02-02"]
# Header, and how many of its unit make one MW (or, with True, one MWh) or one DKK/MWh.
HEADERS = {
    "demand": [
        ("heat_demand_mw", 1, False),
        ("Varmebehov (kW)", 1000, False),
        ("WÄRMEBEDARF [MW]", 1, False),
        ("Forbrug i MWh", 1, True),
        ("Heat load, kWh", 1000, True),
        ("Varme ab værk GJ", "3.6", True),
    ],
    "price": [
        ("price_dkk_per_mwh", 1, False),
        ("SpotPriceDKK", 1, False),
        ("Elpris (øre/kWh)", "0.1", False),
        ("Pris kr./kWh", "0.001", False),
        ("PREIS [DKK/MWH]", 1, False),
    ],
}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d-%m-%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%b %d, %Y"]
DATES += ["%Y/%m/%d", "%d-%m-%y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%H.%M", "%I:%M %p"]
LAYOUTS = ["offset", "utc", "local", "split", "interval", "hours", "from-to", "counted"]
LAYOUTS += ["clock-numbered", "serial", "unix", "ending", "parts"]


@dataclass(frozen=True)
class Period:
    start: datetime
    minutes: int
    value: Decimal | None


def known_series(rng, quantity):
    """Some local days, often across a clock change, a change of resolution or missing values."""
    first = datetime.fromisoformat(rng.choice(FIRST_DAYS)).replace(tzinfo=ZONE)
    lengths = rng.choice([[60], [60] * 2, [60] * 3, [15] * 2, [60, 15], [60, 60, 15], [30, 30]])
    low, high = (-50_000, 400_000) if quantity == "price" else (100, 4000)
    missing = rng.choice([0, 0, 0.03])
    periods = []
    for day, minutes in enumerate(lengths):
        start, end = ((first + timedelta(d)).astimezone(UTC) for d in (day, day + 1))
        while start < end:
            value = None if rng.random() < missing else Decimal(rng.randint(low, high)) / 100
            periods.append(Period(start, minutes, value))
            start += timedelta(minutes=minutes)
    return periods


def write(rng, periods, quantity, *, drop_missing):
    """The bytes of a file that holds the periods."""
    layout = rng.choice(LAYOUTS)
    if layout in ("counted", "clock-numbered", "hours") and any(p.minutes != 60 for p in periods):
        layout = "split"
    container = rng.choices(["text", "xlsx", "html", "json"], [12, 1, 1, 1])[0]
    decimal, thousands = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    header, factor, energy = rng.choice(HEADERS[quantity])
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    marker = rng.choice(["", "-", "n/a"])

    def number(value):
        if value is None:
            return marker
        if container in ("xlsx", "json"):
            return float(value)
        return f"{value:,f}".translate({ord(","): thousands, ord("."): decimal})

    rows = []
    for period in periods:
        if period.value is None and drop_missing:
            continue
        hours = Decimal(period.minutes) / 60 if energy else 1
        value = None if period.value is None else period.value * Decimal(factor) * hours
        times = _time_cells(layout, period, date, clock, decimal)
        rows.append(times | {header: number(value)})
    rows = _with_neighbours(rng, rows, header, quantity, number)
    if rng.random() < 0.3:
        rows.reverse()
    if container == "json":
        return json.dumps({"records": rows}).encode()
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    if rng.random() < 0.2:
        table.insert(rng.randrange(1, len(table)), [])
    table = rng.choice([[], [], [["Årsrapport"], []], [["Udskrevet", "05-01-2026"], []]]) + table
    return {"text": _text, "xlsx": _workbook, "html": _page}[container](rng, table)


def _time_cells(layout, period, date, clock, decimal):
    start, length = period.start, timedelta(minutes=period.minutes)
    local, end = start.astimezone(ZONE), (start + length).astimezone(ZONE)
    midnight = local.replace(hour=0, minute=0).astimezone(UTC)
    both = f"{date} {clock}"
    serial = (local.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1)
    return {
        "offset": {"time": local.isoformat()},
        "utc": {"Tid (UTC)": f"{start:{both}}"},
        "local": {"Zeitpunkt": f"{local:{both}}"},
        "split": {"Dato": f"{local:{date}}", "Klokkeslæt": f"{local:{clock}}"},
        "interval": {"MTU (CET/CEST)": f"{local:{both}} - {end:{both}}"},
        "hours": {"Date": f"{local:{date}}", "Hours": f"{local:%H} - {(local.hour + 1) % 24:02}"},
        "from-to": {"Datum von": f"{local:{both}}", "Datum bis": f"{end:{both}}"},
        "counted": {"Dato": f"{local:{date}}", "Time": (start - midnight) // length + 1},
        "clock-numbered": {"Datum": f"{local:{date}}", "Stunde": local.hour + 1},
        "serial": {"Tidspunkt": f"{serial:.6f}".replace(".", decimal)},
        "unix": {"timestamp": int(start.timestamp())},
        "ending": {"Period end": f"{end:{both}}"},
        "parts": {"År": local.year, "Måned": local.month, "Dag": local.day}
        | {"Time": local.hour, "Minut": local.minute},
    }[layout]


def _with_neighbours(rng, rows, header, quantity, number):
    """Other series in the same file, which must not be taken for the one that is asked for."""
    decoy = number(Decimal("7.25"))
    kind = rng.choice(["none", "beside", "long", "wide"][: 4 if quantity == "price" else 2])
    if kind == "beside":
        other = "Price (EUR/MWh)" if quantity == "price" else "Udetemperatur (°C)"
        return [{other: decoy} | row for row in rows]
    if kind == "long":
        pairs = [(r | {"Area": "DK2", header: decoy}, r | {"Area": "DK1"}) for r in rows]
        return [row for pair in pairs for row in rng.sample(pair, 2)]
    if kind == "wide":
        times = [{key: cell for key, cell in row.items() if key != header} for row in rows]
        return [
            time | {f"SE4 {header}": decoy, f"DK1 {header}": row[header]}
            for time, row in zip(times, rows, strict=True)
        ]
    return rows


def _text(rng, table):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(table)
    return text.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    )


def _workbook(_rng, table):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in table:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def _page(_rng, table):
    rows = ("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in table)
    return f"<table>{''.join(rows)}</table>".encode()
