"""The clean form of a series: `time` with an offset, and one value column."""

from hurb_cli.files import csv_text
from hurb_cli.series.periods import iso_time
from hurb_cli.series.series import Series


def clean_csv(series: Series, column: str, timezone: str) -> str:
    """CSV text whose values read back exactly. A missing period has no row."""
    times = (iso_time(start_s, timezone) for start_s in series.start_s.tolist())
    return csv_text([("time", column), *zip(times, series.values.tolist(), strict=True)])
