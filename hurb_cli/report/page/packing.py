"""Data as text that is small, and that no name in it can break out of."""

import base64
import gzip
import hashlib
import json
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Packed(NamedTuple):
    """An array. Equal ones have the same key, so the page holds the prices once for all runs."""

    key: str
    text: str


def pack_text(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def pack_json(content: object) -> str:
    return pack_text(json.dumps(content, separators=(",", ":"), allow_nan=False))


def pack_values(values: ArrayLike) -> Packed:
    """As whole hundredths. static/unpack.js undoes it."""
    hundredths = np.rint(100 * np.asarray(values, dtype=float))
    missing = np.isnan(hundredths)
    cells = np.where(missing, 0, hundredths).astype(np.int64).astype(object)
    cells[missing] = None
    text = pack_json(cells.tolist())
    return Packed(hashlib.sha256(text.encode()).hexdigest()[:16], text)


def listed(values: ArrayLike, decimals: int) -> list[float | None]:
    """For JSON, which has no NaN."""
    rounded = np.asarray(values, dtype=float).round(decimals) + 0.0
    return [None if np.isnan(value) else value for value in rounded.tolist()]
