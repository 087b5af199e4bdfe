"""The parts of a study's page, one for each load."""

from dataclasses import dataclass

import pandas as pd

from hurb_cli.backtest.tables import summary_table
from hurb_cli.plant.plant import Load
from hurb_cli.report.cost_tables import pick_label, picks, study_summary
from hurb_cli.report.labels import counted, method_label, number
from hurb_cli.report.page import charts
from hurb_cli.report.page.answer import NO_PROFIT, Answer, Figure, cheapest, hindsight, tie
from hurb_cli.report.page.charts import Chart
from hurb_cli.report.page.folder import SAMPLE_COLUMNS, Folder
from hurb_cli.report.page.run_file import file_name
from hurb_cli.report.page.timeline import Timeline
from hurb_cli.report.result_files import DECIMALS
from hurb_cli.report.sheet import Column, Row, Sheet


@dataclass(frozen=True)
class StudyPart:
    load: Load
    answer: Answer
    by_horizon: Chart
    gaps: Chart | None
    summary: Sheet
    grid: Sheet
    """The figures of `by_horizon`."""
    timelines: tuple[Timeline, ...] = ()


def study_parts(folder: Folder) -> list[StudyPart]:
    return [_part(folder, load) for load in folder.run.options.loads]


def _part(folder: Folder, load: Load) -> StudyPart:
    plant, costs = folder.run.plant, folder.costs[folder.costs["load"] == load]
    summary = summary_table(costs).round(DECIMALS)
    sheet = study_summary(summary, plant.named("chp"))
    if folder.run.command == "study year":
        answer, chart = (
            cheapest(costs, plant.currency),
            charts.cost_by_horizon(costs, plant.currency),
        )
        return StudyPart(load, answer, chart, None, sheet, _grid(costs, "cost", plant.currency, 0))
    return StudyPart(
        load,
        _closest(costs, summary),
        charts.gap_by_horizon(summary),
        _gaps(costs, summary),
        sheet,
        _grid(summary, "gap_pct", "%", 3),
    )


def _grid(table: pd.DataFrame, column: str, unit: str, decimals: int) -> Sheet:
    runs = table.dropna(subset="horizon_days")
    grid = runs.pivot(index="horizon_days", columns="method", values=column)[
        runs["method"].unique()
    ]
    rows = [
        Row([str(days), *(number(value, decimals) for value in values)])
        for days, *values in grid.itertuples()
    ]
    return Sheet(
        [
            Column("Horizon", "days"),
            *(Column(method_label(m), unit) for m in grid),
        ],
        rows,
    )


def _gaps(costs: pd.DataFrame, summary: pd.DataFrame) -> Chart:
    boxes = []
    for pick in picks(summary):
        rows, label = (
            costs[costs["method"] == pick["method"]],
            pick_label(pick["method"], pick["pick"]),
        )
        if pick["pick"] != "average":
            rows = rows[rows["horizon_days"] == pick["horizon_days"]]
            label += f", {number(pick['horizon_days'])} d"
        gap_pct = rows.groupby(SAMPLE_COLUMNS, sort=False)["gap_pct"].mean()
        names = [f"{file_name(file)} {month}" for file, month in gap_pct.index]
        boxes.append((label, pick["method"], gap_pct.set_axis(names)))
    return charts.gap_boxes(boxes)


def _closest(costs: pd.DataFrame, summary: pd.DataFrame) -> Answer:
    """The method whose best horizon has the least mean gap."""
    at_best = summary.sort_values(["gap_pct", "horizon_days"], kind="stable").drop_duplicates(
        "method"
    )
    best, *others = at_best.to_dict("records")
    name, gap = method_label(best["method"]), number(best["gap_pct"], 3)
    by_sample = costs.merge(at_best[["method", "horizon_days"]]).pivot(
        index=SAMPLE_COLUMNS, columns="method", values="cost"
    )
    figures = [
        Figure(
            number(best["captured_pct"], 1), "%", "of the attainable profit captured, on average"
        ),
        Figure(gap, "%", "above perfect information, on average"),
    ]
    tied = [row["method"] for row in others if abs(row["gap_pct"] - best["gap_pct"]) < 1e-6]
    if pd.isna(best["captured_pct"]):
        headline = NO_PROFIT
    elif tied:
        headline = tie([best["method"], *tied])
    elif others:
        second = f"{number(others[0]['gap_pct'], 3)} % for {method_label(others[0]['method'])}"
        headline = f"{name} cost least: {gap} % above perfect information, against {second}"
    else:
        headline = f"{name} cost {gap} % more than perfect information"
    if others:
        wins = (by_sample[best["method"]] - by_sample.min(axis=1) < 0.005).sum()
        figures.append(
            Figure(f"{wins} of {len(by_sample)}", "", "samples in which no method cost less")
        )
    detail = f"These are means over {counted(len(by_sample), 'price sample')}."
    if summary["horizon_days"].nunique() > 1:
        detail += f" {hindsight(best)}"
    return Answer(headline, detail, [figure for figure in figures if figure.value])
