"""Cells grouped by shape, which is their text with every digit replaced by 0.

A column of any length has only a few shapes. A pattern is matched once for each, and NumPy
then reads the digits of all its cells at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hurb_cli.arrays import Ints
from hurb_cli.series.reading.grid import Cells

_ZEROS = bytes.maketrans(b"123456789", b"000000000")


def shape_of(text: str) -> str:
    return text.encode(errors="replace").translate(_ZEROS).decode()


def by_shape(cells: Cells) -> Iterator[tuple[str, Ints]]:
    """Each shape with the rows that have it, in order of first appearance."""
    if not len(cells):
        return
    shapes = shape_of("\n".join(cells.tolist())).split("\n")
    codes, distinct = pd.factorize(np.array(shapes, dtype=object))
    rows = np.argsort(codes, kind="stable")
    yield from zip(distinct, np.split(rows, np.cumsum(np.bincount(codes))[:-1]), strict=True)


@dataclass(frozen=True, eq=False)
class Digits:
    """The characters of cells that share a shape."""

    codes: np.ndarray[tuple[int, ...], np.dtype[np.uint8]]

    @classmethod
    def of(cls, cells: Cells) -> "Digits":
        content = "".join(cells.tolist()).encode("ascii", "replace")
        return cls(np.frombuffer(content, np.uint8).reshape(len(cells), -1))

    def at(self, span: tuple[int, int]) -> Ints:
        """The whole number that each cell has there; 0 for the span of an unmatched group."""
        number = np.zeros(len(self.codes), np.int64)
        for position in range(*span):
            number = number * 10 + (self.codes[:, position] - ord("0"))
        return number
