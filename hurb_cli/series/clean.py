"""The clean form of a series: `time` with an offset, and one value column."""

import csv
import io

from hurb_cli.files import as_cell
from hurb_cli.series.periods import iso_time
from hurb_cli.series.series import Series


def clean_csv(series: Series, column: str, timezone: str) -> str:
    """CSV text whose values read back exactly. A missing period has no row."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", as_cell(column)])
    times = (iso_time(start_s, timezone) for start_s in series.start_s.tolist())
    writer.writerows(zip(times, series.values.tolist(), strict=True))
    return text.getvalue()
