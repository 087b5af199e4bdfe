"""What the commands that make a series share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hurb_cli.cli.options import FILE, note

if TYPE_CHECKING:
    from hurb_cli.series.series import Series

config_option = click.option(
    "--config",
    type=FILE,
    help="Plant file, for its time zone.  [default: $HURB_CONFIG, ./hurb.yaml, the paper's plant]",
)

out_option = click.option("--out", type=FILE, help="CSV file to write.  [default: standard output]")


def write_series(
    series: "Series", column: str, timezone: str, out: Path | None, inputs: Sequence[Path] = ()
) -> None:
    """The clean form, to the file or to standard output."""
    from hurb_cli.files import write_files
    from hurb_cli.series.clean import clean_csv
    from hurb_cli.series.periods import iso_time

    text = clean_csv(series, column, timezone)
    if out is None or out == Path("-"):
        click.echo(text, nl=False)
        return
    write_files({out: text}, inputs)
    start, end = (iso_time(time_s, timezone) for time_s in (series.start_s[0], series.end_s[-1]))
    note(f"Wrote {out}: {len(series):,} periods of {column} from {start} to {end}.")
