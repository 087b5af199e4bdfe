"""Sheets with a row for each day and a column for each hour."""

import io
from datetime import datetime

import pytest
from openpyxl import Workbook

from tests.series.files import minutes, read, refusal, starts, values

NUMBERS = [str(hour) for hour in range(1, 25)]


def sheet(headers, *days, above=""):
    rows = [("Dato", *headers), *days]
    return above + "".join(";".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "headers",
    [
        NUMBERS,
        range(24),
        [f"Time {h}" for h in NUMBERS],
        [f"H{h:0>2}" for h in NUMBERS],
        [f"{h:02}:00" for h in range(24)],
        [f"{h:0>2}:00" for h in NUMBERS],
        [f"kl. {h:02}-{h + 1:02}" for h in range(24)],
        [f"{h:02} - {(h + 1) % 24:02}" for h in range(24)],
    ],
)
def test_each_way_to_head_the_hours_gives_the_same_series(tmp_path, headers):
    days = [("15.01.2024", *range(1, 25), 300), ("16.01.2024", *range(25, 49), 876)]
    text = sheet([*headers, "I alt"], *days, above="Varmeforbrug i MWh\n")
    reading = read(tmp_path, text, "demand")
    assert values(reading) == list(range(1, 49)) and not reading.warnings
    assert starts(reading)[::47] == ["2024-01-14 23:00", "2024-01-16 22:00"]


def test_a_workbook_with_a_unit_in_each_header_and_a_row_of_totals(tmp_path):
    book, content = Workbook(), io.BytesIO()
    book.active.append(["Dato", *(f"{h} (kW)" for h in NUMBERS)])
    book.active.append([datetime(2024, 1, 15), *[1500.5] * 24])
    book.active.append([datetime(2024, 1, 16), None, *[2000] * 23])
    book.active.append(["Sum", *[3500] * 24])
    book.save(content)
    reading = read(tmp_path, content.getvalue(), "demand")
    assert values(reading) == [1.5005] * 24 + [2] * 23
    assert starts(reading)[23:25] == ["2024-01-15 22:00", "2024-01-16 00:00"]
    assert "'Sum'" in reading.warnings[0]


@pytest.mark.parametrize(
    ("headers", "usual"),
    [
        ([*NUMBERS, "25"], [*range(24), ""]),
        (["1", "2", "3A", "3B", *NUMBERS[3:]], [0, 1, 2, "", *range(3, 24)]),
    ],
)
def test_a_column_for_the_extra_hour_of_autumn(tmp_path, headers, usual):
    text = sheet(headers, ("26.10.2024", *usual), ("27.10.2024", *range(24, 49)))
    reading = read(tmp_path, text, "demand")
    assert values(reading) == list(range(49))
    assert starts(reading)[::48] == ["2024-10-25 22:00", "2024-10-27 22:00"]


@pytest.mark.parametrize("day", [[0, 1, "", *range(2, 23)], [*range(23), ""]])
def test_the_short_day_of_spring_leaves_a_cell_empty(tmp_path, day):
    reading = read(tmp_path, sheet(NUMBERS, ("31.03.2024", *day)), "demand")
    assert values(reading) == list(range(23))
    assert starts(reading)[::22] == ["2024-03-30 23:00", "2024-03-31 21:00"]


def test_quarters_and_areas(tmp_path):
    headers = ["Area", *(f"{q // 4:02}:{q % 4 * 15:02}" for q in range(96))]
    days = [("15.01.2026", "DK2", *[7] * 96), ("15.01.2026", "DK1", *range(96))]
    reading = read(tmp_path, sheet(headers, *days))
    assert values(reading) == list(range(96)) and set(minutes(reading)) == {15}


def test_columns_that_reach_into_the_next_day_are_refused(tmp_path):
    headers = [f"{h % 24:02}:00" for h in range(1, 25)]
    assert "24:00" in refusal(tmp_path, sheet(headers, ("15.01.2024", *range(24))), "demand")


def test_numbered_columns_beside_times_of_day_are_separate_series(tmp_path):
    rows = [("15.01.2024 00:00", *range(24)), ("15.01.2024 01:00", *range(50, 74))]
    assert values(read(tmp_path, sheet(NUMBERS, *rows), "demand", column="3")) == [2, 52]
