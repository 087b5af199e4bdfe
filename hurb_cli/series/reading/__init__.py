"""One reader that works out a table's structure, whatever series the table holds."""

from hurb_cli.series.reading.quantities import Quantity
from hurb_cli.series.reading.read import Reading, read_series

__all__ = ["Quantity", "Reading", "read_series"]
