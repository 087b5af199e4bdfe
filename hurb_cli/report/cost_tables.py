"""A backtest's ranking and a study's summary, for the terminal."""

import pandas as pd
from rich.table import Table

from hurb_cli.backtest.paper_table import paper_table
from hurb_cli.backtest.results import Results
from hurb_cli.report.terminal import console, heading, method_label, number, plain_table


def print_costs(results: Results) -> None:
    out, options, costs = console(), results.run["options"], results.costs
    title = f"backtest from {options['first_day']} to {options['last_day']}"
    heading(out, results.run, title, _how(results))
    currency = results.run["plant"]["currency"]
    for load, rows in costs.groupby("load", sort=False):
        horizons = options["horizons"]
        days = f", {horizons[0]}-day horizon" if len(horizons) == 1 else ""
        out.print(f"{str(load).capitalize()} load{days}", style="bold")
        out.print(_ranking(rows, currency, with_horizon=len(horizons) > 1), "")
        if rows["vs_hurb"].notna().any():
            out.print(_differences(rows, currency, with_horizon=len(horizons) > 1), "")
    out.print("Captured: the share of the attainable trading profit that was earned.", style="dim")


def print_study(results: Results) -> None:
    out, run, options = console(), results.run, results.run["options"]
    if "month" in options:
        count = len(results.costs.drop_duplicates(["sample_file", "sample_month"]))
        title = f"the demand of {options['month']} against {count} price samples"
    else:
        title = f"study from {options['first_day']} to {options['last_day']}"
    heading(out, run, title, _how(results))
    engines = [name for name, unit in run["plant"]["units"].items() if unit["type"] == "chp"]
    for load, rows in paper_table(results.tables["summary"]).groupby("load", sort=False):
        headers = [f"{name}\n{what} %" for name in engines for what in ("offers", "won")]
        table = plain_table("Method", right=("Days", "Gap %", "Captured\n%", *headers))
        for row in rows.to_dict("records"):
            pick = f" {row['pick']}" if row["method"] == "hurb" else ""
            table.add_row(
                method_label(row["method"]) + pick,
                number(row["horizon_days"], 0),
                number(row["gap_pct"], 3),
                number(row["captured_pct"], 1),
                *(number(row[f"{n}_{w}_hours_pct"], 2) for n in engines for w in ("offer", "won")),
            )
        out.print(f"{str(load).capitalize()} load", style="bold")
        out.print(table, "")
    out.print(
        "Other methods are shown at their best horizon. Gap: cost above perfect information. "
        "Offers and won: the share of hours.",
        style="dim",
    )


def _how(results: Results) -> str:
    return f"Forecast {results.run['options']['forecast']}, solver {results.run['solver']['name']}"


def _label(method: str, horizon_days: object, with_horizon: bool) -> str:
    return method_label(method) + (f", {horizon_days} d" if with_horizon and horizon_days else "")


def _ranking(rows: pd.DataFrame, currency: str, with_horizon: bool) -> Table:
    headers = [f"Cost\n{currency}", "Gap\n%", "Captured\n%", "Offered\n% hours", "Won\n% hours"]
    imbalances = ["shortfall_mwh"] + ["surplus_mwh"] * bool(rows["surplus_mwh"].any())
    headers += ["Short\nMWh", "Surplus\nMWh"][: len(imbalances)]
    table, rank = plain_table("#", "Method", right=tuple(headers)), 0
    ordered = rows.assign(later=rows["method"] != "perfect", cost=rows["cost"].round(2))
    for row in ordered.sort_values(["later", "cost"], kind="stable").to_dict("records"):
        is_method = row["horizon_days"] is not None
        rank += is_method
        table.add_row(
            str(rank) if is_method else "",
            _label(row["method"], row["horizon_days"], with_horizon),
            number(row["cost"], 0),
            number(row["gap_pct"], 3),
            *(number(row[key], 1) for key in ("captured_pct", "offer_hours_pct", "won_hours_pct")),
            *(number(row[key], 1) for key in imbalances),
            style="dim" if not is_method else "bold" if rank == 1 else None,
        )
    return table


def _differences(rows: pd.DataFrame, currency: str, with_horizon: bool) -> Table:
    table = plain_table("Method", right=(f"Cost above HURB, {currency}", "95 % interval"))
    for row in rows.dropna(subset="vs_hurb").sort_values("cost").to_dict("records"):
        low, high = (number(row[key], 0, "+") for key in ("vs_hurb_low", "vs_hurb_high"))
        table.add_row(
            _label(row["method"], row["horizon_days"], with_horizon),
            number(row["vs_hurb"], 0, "+"),
            f"{low} to {high}" if low else "too few days",
        )
    return table
