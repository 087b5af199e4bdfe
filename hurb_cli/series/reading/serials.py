"""Times written as one number: Excel serial days, Unix time, or digits such as 20160310."""

import re
from datetime import datetime, timedelta

_EXCEL = re.compile(r"[3-6]\d{4}([.,]\d+(e0)?)?", re.ASCII)
_DIGITS = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:([0-2]\d)([0-5]\d)?([0-5]\d)?)?", re.ASCII
)
_UNIX = re.compile(r"(9\d{8}|[12]\d{9})(000|\.0+)?", re.ASCII)


def is_serial(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_EXCEL, _DIGITS, _UNIX))


def spell_serials(cells: list[str], excel_epoch: datetime) -> list[str]:
    """The column with its numbers spelled as ISO times. Other cells stay as they are."""
    # 2016031000 is also a Unix time, in 2033: the whole column must agree to be read as one.
    unix = any(_UNIX.fullmatch(cell) and not _DIGITS.fullmatch(cell) for cell in cells[:1000])
    return [_from_unix(cell) if unix else _from_days(cell, excel_epoch) for cell in cells]


def _from_unix(cell: str) -> str:
    found = _UNIX.fullmatch(cell)
    return f"{datetime(1970, 1, 1) + timedelta(seconds=int(found[1]))}Z" if found else cell


def _from_days(cell: str, excel_epoch: datetime) -> str:
    if _EXCEL.fullmatch(cell):
        return str(excel_epoch + timedelta(minutes=round(float(cell.replace(",", ".")) * 1440)))
    if found := _DIGITS.fullmatch(cell):
        return "{}-{}-{} {}:{}:{}".format(*found.groups("00"))
    return cell
