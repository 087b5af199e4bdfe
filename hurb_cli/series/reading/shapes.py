"""Cells grouped by shape, which is their text with every digit replaced by 0.

A column of any length has only a few shapes. A pattern is matched once for each, and NumPy
then reads the digits of all its cells at once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hurb_cli.arrays import Ints
from hurb_cli.series.reading.cells import Cells

LONGEST = 100
"""No time and no number takes more bytes."""

_MOST_SHAPES = 1000
"""Of one size. A column with more holds prose, and looking at each would only take long."""
_PROSE = "prose"
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_Bytes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Group:
    """The cells that share a shape."""

    shape: str
    rows: Ints
    digits: _Bytes
    """By cell and character: the digit's value where the shape has a 0."""

    def number(self, positions: Sequence[int]) -> NDArray[np.signedinteger[Any]]:
        """The whole number that the digits at those positions spell in each cell."""
        kind: type[np.signedinteger[Any]] = np.int32 if len(positions) < 10 else np.int64
        number = np.zeros(len(self.rows), kind)
        for position in positions:
            number *= 10
            number += self.digits[:, position]
        return number


def shape_of(text: str) -> str:
    return text.encode(errors="replace").translate(_ZEROS).decode()


def by_shape(cells: Cells) -> list[Group]:
    """The groups in order of first appearance."""
    sizes = np.minimum(cells.size, LONGEST + 1)
    groups: list[Group] = []
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        rows = np.flatnonzero(sizes == size)
        if 0 < size <= LONGEST:
            groups += _of_one_size(cells, rows, size)
        else:
            groups.append(Group(_PROSE if size else "", rows, np.empty((len(rows), 0), np.uint8)))
    return sorted(groups, key=lambda group: group.rows[0])


def _of_one_size(cells: Cells, rows: Ints, size: int) -> Iterator[Group]:
    # A view with one item at every byte lets a single lookup copy each cell whole.
    count = len(cells.content) - size + 1
    windows = np.ndarray(count, f"V{size}", cells.content, strides=(1,))
    digits = windows[cells.start[rows]].view(np.uint8).reshape(len(rows), size)
    digits -= ord("0")
    shapes = (digits > 9).view(np.uint8)
    shapes *= digits
    for number, members in enumerate(_alike(shapes)):
        own = digits if members is None else digits.take(members, axis=0)
        own_rows = rows if members is None else rows[members]
        if number == _MOST_SHAPES:
            yield Group(_PROSE, own_rows, own)
            return
        shape = own[0] * (own[0] > 9) + np.uint8(ord("0"))
        # Patterns count in characters, so the further bytes of a long one are dropped.
        leading = shape >> 6 != 0b10
        own = own if leading.all() else own[:, leading]
        yield Group(shape.tobytes().decode(), own_rows, own)


def _alike(shapes: _Bytes) -> list[None] | list[Ints]:
    """The sets of equal rows; None stands for all."""
    flat, size = shapes.ravel(), shapes.shape[1]
    changes = flat[size:] != flat[:-size]
    if not changes.any():
        return [None]
    codes = np.zeros(len(shapes), np.int64)
    for position in np.flatnonzero(np.bincount(np.flatnonzero(changes) % size)):
        codes = pd.factorize(codes * 256 + shapes[:, position])[0]
    codes = np.minimum(codes, _MOST_SHAPES).astype(np.uint16)
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])
