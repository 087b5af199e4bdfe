"""The size of a year's page, and how long it takes to write and to open.

Run with `python -m benchmarks.report [DIR ...]`, which needs Chromium on PATH. Without a folder it
backtests the synthetic 2016, six methods at both loads. A quarter-hour year takes long to
backtest, so it is imitated: each hour is split in four, with noise on every price, flow and level
that is not at a limit. A page must stay under 10 MB. Its load time is set against that of a page
that holds Plotly and one small chart.
"""

import json
import shutil
import sys
import tempfile
import time
from datetime import date
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from hurb_cli.backtest.backtest import backtest
from hurb_cli.backtest.settings import Settings
from hurb_cli.inputs import load_inputs
from hurb_cli.report.page import write_report
from hurb_cli.report.result_files import write_results
from tests.report.chromium import launch

TARGET_MB = 10
ROUNDS = 3
PAPER_PLANT = Path(__file__).parents[1] / "configs" / "paper.yaml"


def hourly_year(folder: Path) -> Path:
    settings = Settings(loads=("full", "partial"), solver="dp")
    days = date(2016, 1, 1), date(2016, 12, 31)
    write_results(backtest(load_inputs(config=PAPER_PLANT), *days, settings), folder)
    return folder


def in_quarters(hourly: Path, folder: Path) -> Path:
    shutil.copytree(hourly, folder)
    units = json.loads((hourly / "run.json").read_bytes())["plant"]["units"]
    flows = ["storage_mwh", *(f"{name}_heat_mw" for name in units)]
    noisy = {"schedule.csv": ["price", "forecast", "demand_mw", *flows], "offers.csv": ["price"]}
    for name, columns in noisy.items():
        table = pd.read_csv(hourly / name, dtype={"horizon_days": "Int64"}, low_memory=False)
        quarters = [
            table.assign(time=table["time"].str[:14] + minute + table["time"].str[16:])
            for minute in ("00", "15", "30", "45")
        ]
        table = pd.concat(quarters, ignore_index=True)
        moment, times = pd.factorize(table["time"])
        for seed, column in enumerate(columns):
            factor = np.random.default_rng(seed).uniform(0.9, 1, len(times))[moment]
            values = table[column]
            table[column] = values.where(values == values.max(), values * factor).round(6)
        if "cost" in table:
            table["cost"] /= 4
        table.to_csv(folder / name, index=False)
    return folder


def bare_plotly(path: Path) -> Path:
    script = files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    path.write_text(
        f'<meta charset="utf-8"><div id="plot"></div><script>{script}</script>'
        '<script>Plotly.newPlot("plot", [{y: [1, 3, 2]}])</script>',
        "utf-8",
    )
    return path


def browser_s(browser: Browser, path: Path) -> tuple[float, float]:
    """CPU time of the page's thread to its first chart, and for a week of the timeline."""
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy_s() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    page.goto(path.resolve().as_uri())
    page.wait_for_selector(".main-svg")
    first_s, week_s = busy_s(), np.nan
    if (week := page.locator("button[data-days='7']").first).count():
        week.scroll_into_view_if_needed()
        page.wait_for_selector(".timeline .main-svg")
        before_s = busy_s()
        week.click()
        week_s = busy_s() - before_s
    page.close()
    return first_s, week_s


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {name: Path(name) for name in sys.argv[1:]}
        if not folders:
            hourly = hourly_year(Path(scratch, "hourly"))
            folders = {"hourly": hourly, "15 minutes": in_quarters(hourly, Path(scratch, "15"))}
        pages = {"bare Plotly": (bare_plotly(Path(scratch, "bare.html")), np.nan)}
        for name, folder in folders.items():
            start_s = time.process_time()
            pages[name] = write_report(folder), time.process_time() - start_s
        with sync_playwright() as playwright:
            browser = launch(playwright)
            rounds = [
                [browser_s(browser, path) for path, _ in pages.values()] for _ in range(ROUNDS)
            ]
        best_s = np.min(rounds, axis=0)
        table = pd.DataFrame(
            {
                "MB": [path.stat().st_size / 1e6 for path, _ in pages.values()],
                "write s": [seconds for _, seconds in pages.values()],
                "first chart s": best_s[:, 0],
                "ratio": best_s[:, 0] / best_s[0, 0],
                "to a week s": best_s[:, 1],
                "all runs": [b"leaves out" not in path.read_bytes() for path, _ in pages.values()],
            },
            index=list(pages),
        )
    print(f"CPU time, best of {ROUNDS} in the browser")
    print(table.to_string(float_format="{:.2f}".format, na_rep=""))
    print(f"Target {TARGET_MB} MB: {'met' if table['MB'].max() < TARGET_MB else 'missed'}")


if __name__ == "__main__":
    main()
