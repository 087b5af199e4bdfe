"""A day's offers and its running plan, for the terminal."""

from collections.abc import Sequence
from itertools import groupby

from hurb_cli.backtest.results import Results
from hurb_cli.market.offers import Offer
from hurb_cli.report.terminal import console, heading, method_label, number, plain_table
from hurb_cli.series.periods import Periods, local_time


def print_offers(results: Results, offers: Sequence[Offer], day: Periods) -> None:
    out, run, options = console(), results.run, results.run["options"]
    currency, level_mwh = run["plant"]["currency"], options["state"]["storage_level_mwh"]
    heading(
        out,
        run,
        f"{method_label(options['methods'][0])} offers for {day.first_day:%A %Y-%m-%d}",
        f"Store at {level_mwh:g} MWh, {options['loads'][0]} load, {options['horizons'][0]}-day "
        f"horizon, forecast {options['forecast']}",
    )
    if not offers:
        out.print("Nothing to offer on this day.")
        return
    clock = _clock_times(day)
    table = plain_table("Time", "Unit", "Side", right=("MW", f"Price\n{currency}/MWh"))
    extras = [key for key in ("replaces", "block") if any(getattr(o, key) for o in offers)]
    for key in extras:
        table.add_column(key.capitalize(), overflow="fold")
    for first, last in _stretches(offers):
        table.add_row(
            f"{clock[first.period]}–{clock[last.period + 1]}",
            first.unit,
            first.side,
            f"{first.volume_mw:.3f}".rstrip("0").rstrip("."),
            number(first.price, 2),
            *(getattr(first, key) for key in extras),
        )
    out.print(table, "")
    for side, rule in (("sell", "at or above"), ("buy", "at or below")):
        if chosen := [offer for offer in offers if offer.side == side]:
            energy_mwh = sum(offer.volume_mw * day.hours[offer.period] for offer in chosen)
            out.print(
                f"{len(chosen)} {side} offers of {day.length_s[0] // 60} minutes, "
                f"{energy_mwh:,.1f} MWh in all. Each wins {rule} its price."
            )
    if "block" in extras:
        out.print("A block wins or loses whole, by the mean price of its periods.")


def print_plan(results: Results, day: Periods) -> None:
    out, run, schedule = console(), results.run, results.tables["schedule"]
    currency, won = run["plant"]["currency"], results.tables["offers"]["won"]
    title = f"plan for {day.first_day:%A %Y-%m-%d}"
    heading(out, run, title, f"Won {won.sum()} of {len(won)} offers. Units show heat in MW.")
    columns = {"price": "Price", "sold_mw": "Sold\nMW", "demand_mw": "Demand\nMW"}
    columns |= {f"{name}_heat_mw": name for name in run["plant"]["units"]}
    columns |= {"shortfall_mw": "Short\nMW", "surplus_mw": "Surplus\nMW"}
    shown = {key: header for key, header in columns.items() if schedule[key].abs().max() > 1e-6}
    table = plain_table("Time", right=(*shown.values(), "Store\nMWh"))
    for time, row in zip(_clock_times(day), schedule.to_dict("records"), strict=False):
        cells = (
            number(row[key], 2) if abs(row[key]) > 1e-6 or key == "price" else "·" for key in shown
        )
        table.add_row(time, *cells, number(row["storage_mwh"], 1))
    out.print(table, "")
    state = run["next_state"]
    out.print(f"The day costs {run['cost']:,.2f} {currency}, net of the power traded.")
    out.print(f"Storage level at the start of {state['day']}: {state['storage_level_mwh']} MWh")
    for name, engine in state["engines"].items():
        since = "" if engine["hours"] is None else f" for {engine['hours']:g} h"
        out.print(f"{name} is then {'on' if engine['on'] else 'off'}{since}.")


def _clock_times(day: Periods) -> list[str]:
    """Each period's start, then the day's end. A time that the clock shows twice gets a or b."""
    times = [local_time(start_s, day.timezone) for start_s in day.start_s]
    labels = [f"{time:%H:%M}" for time in times]
    marked = [
        label + "ab"[time.fold] * (labels.count(label) > 1)
        for label, time in zip(labels, times, strict=True)
    ]
    return [*marked, "24:00"]


def _stretches(offers: Sequence[Offer]) -> list[tuple[Offer, Offer]]:
    """The first and last offer of each run of periods in which an offer stays the same."""
    alike = sorted(offers, key=lambda offer: (offer[1:], offer.period))
    runs = [
        [offer for _, offer in run]
        for _, run in groupby(enumerate(alike), key=lambda at: (at[1][1:], at[1].period - at[0]))
    ]
    return sorted(
        ((run[0], run[-1]) for run in runs), key=lambda ends: (ends[0].period, ends[0].price)
    )
