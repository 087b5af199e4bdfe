"""Numbers with either decimal mark, with thousands marks, and with a unit typed beside them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hurb_cli.arrays import Floats, Ints
from hurb_cli.errors import InputError
from hurb_cli.series.reading.grid import Cells, quoted
from hurb_cli.series.reading.shapes import by_shape, shape_of

_MISSING = re.compile(
    r"|[-–—−.?]+|n/?a|n\.a\.|n/e|nan|null|none|missing|mangler|k\.a\.|#[\w/ ]{2,12}[!?]?", re.I
)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+−–]?) ?(?P<before>[€$£]|[a-z]{2,3}\.? )? ?(?P<late_sign>[-−–]?)"
    r"(?P<digits>[.,]?0(?:[0.,'’ ]*0)?[.,]??)(?P<exponent>e[-+]?0+)?(?P<last_sign>-?)(?(open)\))"
    r" ?(?P<after>(?:[^\W\d]|[€$£°%])[^-+()]*)?",
    re.I,
)
_DIGITS = {
    "point": re.compile(r"(0*|0{1,3}(?P<mark>[,'’ ])000((?P=mark)000)*)(\.0*)?"),
    "comma": re.compile(r"(0*|0{1,3}(?P<mark>[.'’ ])000((?P=mark)000)*)(,0*)?"),
}
_TO_PYTHON = {
    "point": str.maketrans("", "", ",'’ "),
    "comma": str.maketrans(",", ".", ".'’ "),
}
_CURE = "Name the decimal mark with --decimal point or --decimal comma (key `decimal`)."


@dataclass(frozen=True)
class _Form:
    """What one shape of cell says."""

    span: slice
    negative: bool
    marks: frozenset[str]
    """The decimal marks under which it is a number."""
    exponent: bool
    unit: str


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return _form(shape_of(cell)) is not None


def mark_shown_by(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some of the cells allow only one and they agree."""
    forms = (_form(shape_of(cell)) for cell in cells)
    marks = {min(f.marks) for f in forms if f and len(f.marks) == 1 and not f.exponent}
    return marks.pop() if len(marks) == 1 else None


class Numbers:
    """A column of numbers and missing values, whose decimal mark may be still open."""

    def __init__(self, cells: Cells, place: Callable[[int], str]) -> None:
        self._cells, self._place = cells, place
        self._groups: list[tuple[_Form, Ints]] = []
        for shape, rows in by_shape(cells):
            if form := _form(shape):
                self._groups.append((form, rows))
            elif not is_missing(shape):
                raise self._fault(rows[0], "is not a number. Correct it, or empty the cell.")

    def unit(self) -> str:
        """What is typed beside the numbers."""
        units = {form.unit: rows[0] for form, rows in self._groups if form.unit}
        if len({unit.lower() for unit in units}) > 1:
            raise self._fault([*units.values()][1], "has another unit than the rows above it.")
        return next(iter(units), "")

    def first_with_unit(self) -> int:
        return next(int(rows[0]) for form, rows in self._groups if form.unit)

    def decimal_mark(self, hint: Callable[[], str | None], too_large: float) -> str | None:
        """The mark that the column shows; None if it makes no difference.

        Only where every mark could also part thousands, as in 6.285, is `hint` asked, and
        then a reading with numbers that are `too_large` ruled out.
        """
        plain = [(form, rows) for form, rows in self._groups if not form.exponent]
        shown = {min(f.marks): rows[0] for f, rows in reversed(plain) if len(f.marks) == 1}
        if len(shown) > 1:
            first, second = sorted(shown.values())
            raise self._fault(
                second,
                f"has another decimal mark than {quoted(self._cells[first])} above it. "
                "Use one mark throughout.",
            )
        marked = [(f, rows) for f, rows in plain if {".", ","} & set(self._digits(f, rows[0]))]
        if shown or not marked:
            return next(iter(shown), None)
        form, rows = marked[0]
        decimal, other = ("point", "comma")[:: 1 if "." in self._digits(form, rows[0]) else -1]
        mark = hint() or (decimal if self._has_no_thousands(marked, other, too_large) else None)
        if mark is None:
            raise self._fault(rows[0], f"may have a decimal mark or a thousands mark. {_CURE}")
        return mark

    def values(self, mark: str | None) -> Floats:
        """NaN stands for a missing value."""
        values = np.full(len(self._cells), np.nan)
        for form, rows in self._groups:
            own_mark = min(form.marks) if form.exponent else mark or "point"
            if own_mark not in form.marks:
                raise self._fault(rows[0], f"is not a number with a decimal {mark}. {_CURE}")
            values[rows] = _parse(self._cells[rows], form, own_mark)
        if np.isinf(values).any():
            raise self._fault(np.isinf(values).argmax(), "is too large. Correct it.")
        return values

    def _has_no_thousands(
        self, marked: list[tuple[_Form, Ints]], mark: str, too_large: float
    ) -> bool:
        digits = [self._digits(form, row) for form, rows in marked for row in rows.tolist()]
        if len({text[-4] for text in digits}) > 1:
            return False
        if any(text.startswith("0") for text in digits):
            return True
        sizes = np.abs(self.values(mark))
        # 950 among 1,020 and 1,100 speaks for thousands, however large that makes them.
        return bool(np.nanmax(sizes) >= too_large and not np.any((sizes >= 100) & (sizes < 1000)))

    def _digits(self, form: _Form, row: int) -> str:
        return str(self._cells[row][form.span])

    def _fault(self, row: int | np.integer, text: str) -> InputError:
        return InputError(f"{self._place(int(row))}: {quoted(self._cells[row])} {text}")


@lru_cache(maxsize=4096)
def _form(shape: str) -> _Form | None:
    found = _NUMBER.fullmatch(shape) if len(shape) <= 80 else None
    if not found:
        return None
    signs = "".join(found[part] or "" for part in ("open", "sign", "late_sign", "last_sign"))
    marks = {mark for mark, digits in _DIGITS.items() if digits.fullmatch(found["digits"])}
    if found["exponent"]:
        marks &= {"comma" if "," in found["digits"] else "point"}
    if len(signs) > 1 or not marks:
        return None
    span = slice(found.start("digits"), max(found.end("digits"), found.end("exponent")))
    unit = f"{found['before'] or ''} {found['after'] or ''}".strip()
    return _Form(span, signs not in ("", "+"), frozenset(marks), bool(found["exponent"]), unit)


def _parse(cells: Cells, form: _Form, mark: str) -> Floats:
    texts = cells.tolist()
    if texts[0][form.span] != texts[0]:
        texts = [text[form.span] for text in texts]
    if texts[0].translate(_TO_PYTHON[mark]) != texts[0]:
        texts = "\n".join(texts).translate(_TO_PYTHON[mark]).split("\n")
    sizes = np.fromiter(map(float, texts), np.float64, len(texts))
    return -sizes if form.negative else sizes
