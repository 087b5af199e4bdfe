"""From a results folder to one HTML file."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from hurb_cli.files import write_files
from hurb_cli.report.labels import method_label, number, short_number
from hurb_cli.report.page import about
from hurb_cli.report.page.backtest import BacktestPart, backtest_parts
from hurb_cli.report.page.colours import look
from hurb_cli.report.page.day import DayPart, bid_parts, dispatch_parts
from hurb_cli.report.page.folder import Folder
from hurb_cli.report.page.packing import pack_text
from hurb_cli.report.page.run_file import file_name, read_run
from hurb_cli.report.page.study import StudyPart, study_parts
from hurb_cli.report.result_files import PAGE

# For each command, its template and what fills it.
_PAGES: dict[str, tuple[str, Callable[[Folder], Sequence[BacktestPart | StudyPart | DayPart]]]] = {
    "backtest": ("backtest.html", backtest_parts),
    "study year": ("study.html", study_parts),
    "study samples": ("study.html", study_parts),
    "bid": ("bid.html", bid_parts),
    "dispatch": ("dispatch.html", dispatch_parts),
}


def write_report(folder: Path) -> Path:
    """Write `report.html` from the folder's files alone, and return its path."""
    folder = Path(folder)
    run = read_run(folder)
    template, make_parts = _PAGES[run.command]
    parts = make_parts(Folder(folder, run))
    timelines = [timeline for part in parts for timeline in part.timelines]
    arrays = {key: text for timeline in timelines for key, text in timeline.arrays.items()}
    page = _templates().get_template(template).render(run=run, parts=parts, arrays=arrays)
    write_files({folder / PAGE: page.encode(errors="replace")})
    return folder / PAGE


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {f.__name__: f for f in (file_name, method_label, number, short_number)}
    plotly = files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    templates.globals |= {
        "about": about,
        "look": look,
        "static": _static,
        "plotly": pack_text(plotly),
    }
    return templates


def _static(name: str) -> str:
    return files(__package__).joinpath("static", name).read_text("utf-8")
