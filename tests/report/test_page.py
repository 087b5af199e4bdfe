"""The pages in a real browser, against the CSV files that they were made from."""

import json
import re
from itertools import accumulate

import pytest
from pytest import approx

from tests.report.runs import MARKUP, SCRIPT, column, rows

SHOWN = "article:not(.other)"
CENT = 0.0051
SCROLL_UNTIL_DRAWN = """async holder => {
    for (let tries = 0; tries < 600 && !holder.querySelector(".main-svg"); tries++) {
        holder.scrollIntoView();
        await new Promise(done => setTimeout(done, 50));
    }
}"""


def table(page, name):
    return page.locator(f'{SHOWN} table[data-name="{name}"] tbody tr').evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def data_of(plot):
    return json.loads(plot.evaluate("plot => JSON.stringify(plot.data)"))


def traces(page, name, panel=0):
    """What Plotly has drawn, by name."""
    plot = page.locator(f'{SHOWN} [data-name="{name}"] .js-plotly-plot').nth(panel)
    return {trace.get("name"): trace for trace in data_of(plot)}


def figure(text):
    return float(text.replace(",", ""))


def assert_all_drawn(page):
    for holder in page.locator(f"{SHOWN} [data-packed]").all():
        holder.evaluate(SCROLL_UNTIL_DRAWN)
    plots = page.locator(f"{SHOWN} .plot").evaluate_all(
        """plots => plots.map(plot => [
            plot.querySelectorAll(".trace path").length, plot.querySelector(".ytitle").textContent
        ])"""
    )
    assert plots and all(paths and title for paths, title in plots)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_backtest_shows_the_figures_of_its_files(folder, visit):
    results = folder("backtest")
    page = visit(results)
    assert "Synthetic data" in page.inner_text(SHOWN)
    for load in ("full", "partial"):
        page.click(f"nav [data-load={load}]")
        assert_all_drawn(page)
        costs = {row["method"]: row for row in rows(results, "costs", load=load)}
        cost = {method: float(row["cost"]) for method, row in costs.items()}
        shown = table(page, "costs")
        assert len(shown) == 8
        for _, label, total, gap, captured, *_ in shown:
            row = costs[label.lower().replace(" ", "_")]
            assert figure(total) == approx(float(row["cost"]), abs=0.5)
            assert figure(gap) == approx(float(row["gap_pct"]), abs=0.0005)
            assert figure(captured) == approx(float(row["captured_pct"]), abs=0.05)
        winner = min(["hurb", *"abcde"], key=cost.get)
        assert page.inner_text(f"{SHOWN} h1").startswith(winner.upper())

        losses, profits, offers = (traces(page, name) for name in ("loss", "profit", "sell"))
        for method in ("hurb", *"abcde"):
            loss, profit = losses[method.upper()], profits[method.upper()]
            assert loss["y"][-1] == approx(cost[method] - cost["perfect"], abs=0.01)
            assert profit["x"] == ["Oct", "Nov"]
            assert sum(profit["y"]) == approx(cost["no_market"] - cost[method], abs=0.02)
            at = offers["Won"]["y"].index(method.upper())
            for outcome, won in (("Won", "True"), ("Lost", "False")):
                made = rows(results, "offers", method=method, load=load, won=won)
                assert offers[outcome]["x"][at] == approx(sum(column(made, "volume_mw")), abs=CENT)
            colour = loss["line"]["color"]
            assert profit["marker"]["color"] == offers["Won"]["marker"]["color"][at] == colour
        assert len({loss["line"]["color"] for loss in losses.values()}) == 6


def test_the_reader_zooms_to_a_day_of_25_hours_and_to_a_bad_day(folder, visit):
    results = folder("backtest")
    page = visit(results)
    page.select_option(f"{SHOWN} select", "B")
    page.wait_for_selector(f"{SHOWN} .shown:has-text('B: ')")
    page.locator(f"{SHOWN} .timeline").evaluate("timeline => timeline.scrollIntoView()")
    box = page.locator(f"{SHOWN} .timeline .nsewdrag").first.bounding_box()
    # The fifth of eight days.
    page.mouse.move(box["x"] + 0.53 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.60 * box["width"], box["y"] + 50, steps=2)
    page.mouse.up()
    page.wait_for_selector(f"{SHOWN} .shown:has-text('B: 30 Oct 2016.')")
    day = [r for r in rows(results, "schedule", method="b", load="full") if "10-30T" in r["time"]]
    assert len(day) == 25
    for panel, name, key in (
        (0, "GB", "GB_heat_mw"),
        (0, "Demand", "demand_mw"),
        (2, "Price", "price"),
    ):
        assert traces(page, "operation", panel)[name]["y"][:-1] == approx(
            column(day, key), abs=CENT
        )
    levels = traces(page, "operation", 1)["Level"]["y"]
    assert levels[1:] == approx(column(day, "storage_mwh"), abs=CENT)
    assert "02:00b–03:00" in traces(page, "operation")[None]["hovertext"][3]

    page.click(f"{SHOWN} [data-step='1']")
    assert "31 Oct 2016." in page.inner_text(f"{SHOWN} .shown")
    page.locator(f"{SHOWN} details:has([data-view=C]) summary").click()
    link = page.locator(f"{SHOWN} [data-view=C]").first
    link.click()
    page.wait_for_selector(f"{SHOWN} .shown:has-text('C: {link.inner_text()}.')")


def test_print_from_a_phone_draws_both_loads_at_the_width_of_paper(folder, visit):
    page = visit(folder("backtest"), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("article.other .js-plotly-plot").count() == 0
    # Counted within the event, since the browser lays out its pages as soon as that is over.
    page.evaluate(
        """addEventListener("beforeprint", () => {
            window.widths = [...document.querySelectorAll(".plot")].map(
                plot => plot.querySelector(".trace path")?.ownerSVGElement.getAttribute("width")
            )
        })"""
    )
    page.pdf(page_ranges="1")
    assert page.evaluate("widths") == ["700"] * 2 * (3 + 4)


def test_quarter_hours_follow_hours_and_names_stay_text(folder, visit):
    results = folder("crossing")
    page = visit(results, width=360)
    assert_all_drawn(page)
    assert page.locator("img").count() == 0
    assert page.title().startswith(SCRIPT)
    legend = page.locator(".timeline .legend").first.locator("span").all_inner_texts()
    assert {"NA", "1", SCRIPT, MARKUP} <= set(legend)

    page.select_option("select", "HURB, 2 d")
    page.wait_for_selector(".shown:has-text('HURB, 2 d')")
    schedule = rows(results, "schedule", method="hurb", horizon_days="2")
    heat = traces(page, "operation")
    assert heat[MARKUP]["y"][:-1] == approx(column(schedule, f"'{MARKUP}_heat_mw"), abs=CENT)
    assert heat[MARKUP]["x"] == list(accumulate([0] + [1] * 24 + [0.25] * 96))
    page.locator(".timeline .nsewdrag").first.hover(force=True)
    assert f"{MARKUP}: 1.00 MW" in page.text_content(".hovertext")

    bought = traces(page, "buy")["Won"]
    horizon = next(row[1] for row in table(page, "costs") if "HURB" in row[1]).split()[1]
    won = rows(results, "offers", method="hurb", horizon_days=horizon, side="buy", won="True")
    energy_mwh = sum(float(r["volume_mw"]) / (4 if "10-01T" in r["time"] else 1) for r in won)
    assert bought["x"][bought["y"].index("HURB")] == approx(energy_mwh, abs=CENT)
    assert energy_mwh > 0


def test_a_bid_shows_its_iterations_and_its_forecast(folder, visit):
    results = folder("bid")
    page = visit(results)
    assert_all_drawn(page)
    offers, forecast = rows(results, "offers"), rows(results, "forecast")
    assert page.inner_text("h1") == f"HURB offers to sell {2.5 * len(offers):.1f} MWh"
    drawn = traces(page, "offers")
    assert drawn["Forecast"]["y"][:-1] == approx(column(forecast, "forecast"), abs=CENT)
    assert drawn["90 % band"]["y"][:-1] == approx(column(forecast, "high_95_pct"), abs=CENT)
    _, first, second = page.locator(".iteration > p").all_inner_texts()
    for text, boiler, price in ((first, "GB", "244.05"), (second, "WCB", "471.29")):
        count = sum(offer["replaces"] == boiler for offer in offers)
        assert f"That adds {count} sell offers at {price} DKK/MWh." in text
    # The start has two panels, so the third is the heat of iteration 1.
    heat = column(rows(results, "iterations", iteration="1"), "CHP1_heat_mw")
    assert traces(page, "iteration", 2)["CHP1"]["y"][:-1] == approx(heat, abs=CENT)


@pytest.mark.parametrize("name", ["long day", "curve"])
def test_every_offer_of_a_bid_is_marked(folder, visit, name):
    results = folder(name)
    page = visit(results, width=360)
    assert_all_drawn(page)
    period = {row["time"]: i for i, row in enumerate(rows(results, "forecast"))}
    data = data_of(page.locator(".js-plotly-plot").first)
    marked = {
        (trace["name"], i, price)
        for trace in data
        if trace.get("mode") == "markers"
        for i, price in enumerate(trace["y"])
        if price is not None
    }
    assert marked == {
        (f"{row['side'].capitalize()} offer", period[row["time"]], float(row["price"]))
        for row in rows(results, "offers")
    }
    added = re.findall(
        r"(\d+) (?:sell|buy) offer", " ".join(page.locator(".iteration > p").all_inner_texts())
    )
    assert sum(map(int, added)) == (len(rows(results, "offers")) if name == "long day" else 0)
    assert ("02:45a–02:00b" in str(data[-1]["hovertext"])) == (name == "long day")


def test_a_study_of_a_year_draws_cost_against_horizon(folder, visit):
    results = folder("year")
    page = visit(results)
    assert_all_drawn(page)
    drawn = traces(page, "horizon")
    for method in ("hurb", *"abcde"):
        assert drawn[method.upper()]["x"] == [1, 3]
        assert drawn[method.upper()]["y"] == column(rows(results, "costs", method=method), "cost")
    perfect = column(rows(results, "costs", method="perfect"), "cost")
    assert set(drawn["perfect information"]["y"]) == set(perfect)


def test_a_study_of_samples_draws_every_gap(folder, visit):
    results = folder("samples")
    page = visit(results)
    assert_all_drawn(page)
    boxes = traces(page, "gaps")
    worst, average, best, other = table(page, "summary")
    for label, days, gap, *_ in (worst, best, other):
        run = {"method": label.split()[0].lower(), "horizon_days": days}
        assert boxes[f"{label}, {days} d"]["x"] == column(rows(results, "costs", **run), "gap_pct")
        assert [figure(gap)] == approx(column(rows(results, "summary", **run), "gap_pct"), abs=5e-4)
    gaps = column(rows(results, "costs", method="hurb"), "gap_pct")
    assert figure(average[2]) == approx(sum(gaps) / 6, abs=5e-4)
    assert sum(boxes["HURB average"]["x"]) == approx(sum(gaps) / 2, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no profit", "There was no trading profit to earn"),
        ("no offers", "HURB has nothing to offer"),
        ("dispatch", "offers won"),
    ],
)
def test_the_other_pages_open(folder, visit, name, words):
    page = visit(folder(name))
    assert_all_drawn(page)
    text = page.inner_text("main")
    assert words in text
    assert not {"nan", "None", "<NA>", "undefined", "inf"} & set(text.split())
