"""Files in, one series out."""

import hashlib
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hurb_cli.errors import InputError
from hurb_cli.series.series import Series
from hurb_cli.series.source import Source

Quantity = Literal["price", "demand", "temperature", "irradiance", "forecast", "cost", "other"]


@dataclass(frozen=True)
class Reading:
    series: Series
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    filled: tuple[tuple[int, int], ...]
    sha256: dict[str, str]


def read_series(
    source: Source,
    quantity: Quantity,
    *,
    timezone: str,
    currency: str | None = None,
    area: str | None = None,
) -> Reading:
    """Read files in the clean form."""
    parts = []
    for path in source.file:
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the path.")
        table = pd.read_csv(path, index_col=0, float_precision="round_trip")
        words = (currency or quantity, quantity)
        named = [name for word in words for name in table.columns if word.lower() in name]
        parts.append(table[source.column or [*named, *table.columns][0]].dropna())
    values = pd.concat(parts)
    times = pd.to_datetime(values.index, utc=True, format="ISO8601")
    start_s, rows = np.unique(times.as_unit("s").to_numpy("int64"), return_index=True)
    steps_s = np.diff(start_s)
    length_s = np.minimum(np.append(steps_s, steps_s[-1]), max(3600, steps_s.min()))
    name = ", ".join(map(str, source.file))
    series = Series(name, start_s, length_s, values.to_numpy(np.float64)[rows])
    hashes = {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in source.file}
    return Reading(series, (), (), (), hashes)
