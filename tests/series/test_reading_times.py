"""Dates, zones, clock changes, and the length of periods."""

import pytest

from tests.series.files import at_minutes, minutes, read, refusal, starts, utc_s, values

PRICE = "price_dkk_per_mwh"


def table(header, *times):
    """Each row's value is its position."""
    return f"{header};{PRICE}\n" + "".join(f"{time};{i}\n" for i, time in enumerate(times))


def day(date, hours):
    return [f"{date};{hour}" for hour in hours]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("time", "2024-07-15T12:00:00Z"),
        ("time", "2024-07-15T12:00:00.000+0000"),
        ("time", "2024-07-15T17:30+05:30"),
        ("time", "2024-07-15 08:00-04:00"),
        ("time", "2024-07-15 14:00 CEST"),
        ("time", "20240715T120000Z"),
        ("time", "15.7.2024 14.00"),
        ("time", "15-07-2024 kl. 14"),
        ("time", "7/15/2024 2:00:00 PM"),
        ("time", "Mon, 15 Jul 2024 12:00:00 GMT"),
        ("time", "15. juli 2024 14:00"),
        ("time", "15.07.2024 14:00 - 15:00"),
        ("time", "15.07.2024 14-15"),
        ("time", "2024-07-15T12:00Z/2024-07-15T13:00Z"),
        ("time", "45488,583333"),
        ("time", "1721044800"),
        ("time", "1721044800000"),
        ("time", "2024071514"),
        ("HOURUTC", "2024-07-15 12:00"),
        ("Date (GMT+1)", "2024-07-15 13:00"),
        ("Tid (normaltid)", "2024-07-15 13:00"),
        ("Time (CET)", "2024-07-15 14:00"),
        ("Time (EET)", "2024-07-15 15:00"),
        ("All times in UTC\ntime", "2024-07-15 12:00"),
        ("Exported 2025-01-01 09:00 UTC\ntime", "2024-07-15 14:00"),
        ("time;zone", "2024-07-15 12:00;UTC"),
        ("time;offset", "2024-07-15 15:00;+03:00"),
        ("Dato;Fra;Til", "15-07-2024;14:00;15:00"),
        ("Til;Fra", "2024-07-15 15:00;2024-07-15 14:00"),
        ("Created (UTC);Delivery", "2024-07-14 08:00;2024-07-15 14:00"),
        ("Year;Month;Day;Hour;Minute", "2024;7;15;14;0"),
        ("Hour ending", "2024-07-15 15:00"),
        ("time", "2024-07-15 14:59:59"),
    ],
)
def test_spellings_of_noon_utc(tmp_path, header, cell):
    reading = read(tmp_path, table(header, cell))
    assert (starts(reading), minutes(reading)) == (["2024-07-15 12:00"], [60])


def test_an_interval_without_spaces_is_not_an_offset(tmp_path):
    reading = read(tmp_path, table("time", "2024-07-15 04:00-05:00", "2024-07-15 05:00-06:00"))
    assert starts(reading) == ["2024-07-15 02:00", "2024-07-15 03:00"]


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["01/02/2024", "13/02/2024"], "2024-02-01"),
        (["01/02/2024", "01/13/2024"], "2024-01-02"),
        (["01.02.2024"], "2024-02-01"),
        (["01-02-2024", "02-02-2024"], "2024-02-01"),
        (["01/02/2024", "01/03/2024"], "2024-01-02"),
    ],
)
def test_the_whole_column_decides_the_order_of_a_date(tmp_path, dates, first):
    times = [f"{date} {hour}:00" for date in dates for hour in range(24)]
    assert starts(read(tmp_path, table("time", *times)))[13] == f"{first} 12:00"


def test_an_open_order_is_asked_for(tmp_path):
    text = table("time", "03/04/2024 12:00", "03/04/2024 13:00")
    message = refusal(tmp_path, text)
    assert "2024-03-04 or 2024-04-03" in message and "--date-order" in message
    assert starts(read(tmp_path, text, date_order="mdy"))[0] == "2024-03-04 11:00"


def test_firsts_of_months_are_not_taken_for_consecutive_days(tmp_path):
    text = table("date", *(f"01/{month:02}/2024" for month in range(1, 13)))
    assert "--date-order" in refusal(tmp_path, text, "cost")


def test_dates_that_a_spreadsheet_has_half_swapped(tmp_path):
    text = table("date", "2024-11-01", "2024-12-01", "13/01/2024", "14/01/2024")
    assert "swapped day and month" in refusal(tmp_path, text, "cost")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2023-02-29 00:00", "line 3: '2023-02-29 00:00' is not a date"),
        ("2023-02-28 25:00", "line 3: '2023-02-28 25:00' in column 'time' is not a time"),
        ("2023-02-28 01:07", "line 3: 2023-02-28T01:07:00+01:00 is not the start of an hour"),
        ("2023-02-28 00:00", "2023-02-28T00:00:00+01:00 appears twice, in lines 2 and 3"),
        ("2023-02-28 01:00Z", "unclear what the file's clock follows"),
        ("2023-03-26 02:00", "line 3: 2023-03-26 02:00 does not exist in Europe/Copenhagen"),
    ],
)
def test_times_that_cannot_be(tmp_path, cell, message):
    assert message in refusal(tmp_path, table("time", "2023-02-28 00:00", cell))


def test_a_stated_zone(tmp_path):
    text = table("time", "2023-03-26 01:00", "2023-03-26 02:00")
    assert starts(read(tmp_path, text, timezone="UTC+1")) == [
        "2023-03-26 00:00",
        "2023-03-26 01:00",
    ]
    assert "unknown time zone" in refusal(tmp_path, text, timezone="Danmark")


def test_a_stated_zone_against_the_header_is_announced(tmp_path):
    reading = read(tmp_path, table("time (UTC)", "2024-01-15 12:00"), timezone="Europe/Helsinki")
    assert starts(reading) == ["2024-01-15 10:00"]
    assert "names the zone UTC" in reading.warnings[0]


def test_a_stated_zone_does_not_shift_a_utc_column_beside_a_local_one(tmp_path):
    text = table("HourUTC;HourDK", "2024-01-15 12:00;2024-01-15 13:00")
    assert starts(read(tmp_path, text, timezone="Europe/Copenhagen")) == ["2024-01-15 12:00"]


def test_cet_in_july_is_asked_about(tmp_path):
    text = table("time", "2024-07-15 14:00 CET")
    assert "--file-timezone" in refusal(tmp_path, text)
    assert starts(read(tmp_path, text, timezone="Europe/Berlin")) == ["2024-07-15 12:00"]
    assert starts(read(tmp_path, text, timezone="UTC+1")) == ["2024-07-15 13:00"]


@pytest.mark.parametrize(
    ("date", "midnight_utc", "hours"),
    [
        ("2024-10-27", "2024-10-26 22:00", range(1, 26)),
        ("2024-10-27", "2024-10-26 22:00", range(25)),
        ("2024-10-27", "2024-10-26 22:00", [1, 2, 3, *range(3, 25)]),
        ("2024-10-27", "2024-10-26 22:00", [1, 2, "3A", "3B", *range(4, 25)]),
        ("2024-10-27", "2024-10-26 22:00", [f"{h}:00" for h in (0, 1, 2, *range(2, 24))]),
        ("2024-10-27", "2024-10-26 22:00", [f"{h}:00" for h in (1, 2, *range(2, 25))]),
        ("2024-03-31", "2024-03-30 23:00", range(23)),
        ("2024-03-31", "2024-03-30 23:00", [1, 2, *range(4, 25)]),
        ("2024-03-31", "2024-03-30 23:00", [0, 1, *range(3, 24)]),
    ],
)
def test_the_hours_of_a_day_with_a_clock_change(tmp_path, date, midnight_utc, hours):
    series = read(tmp_path, table("Dato;Time", *day(date, hours))).series
    assert series.values.tolist() == list(range(len(hours)))
    assert series.start_s.tolist() == [utc_s(midnight_utc) + 3600 * h for h in range(len(hours))]


def test_an_empty_24th_hour_in_spring_does_not_collide_with_the_next_day(tmp_path):
    text = table("Dato;Time", *day("2024-03-31", range(1, 24))) + "2024-03-31;24;\n2024-04-01;1;7\n"
    reading = read(tmp_path, text)
    assert (starts(reading)[-2:], values(reading)[-2:]) == (
        ["2024-03-31 21:00", "2024-03-31 22:00"],
        [22, 7],
    )


def test_quarters_numbered_to_96(tmp_path):
    reading = read(tmp_path, table("Date;Period", *day("2024-01-15", range(1, 97))))
    assert (starts(reading)[-1], set(minutes(reading))) == ("2024-01-15 22:45", {15})


def test_hours_with_neither_0_nor_24_are_asked_about(tmp_path):
    text = table("Dato;Time", *day("2024-01-15", [1, 2]))
    assert "--times-mark" in refusal(tmp_path, text)
    assert starts(read(tmp_path, text, times_mark="end"))[0] == "2024-01-14 23:00"
    assert starts(read(tmp_path, text, times_mark="start"))[0] == "2024-01-15 00:00"


def test_times_that_look_like_ends_are_announced(tmp_path):
    text = table("time", *(f"2024-01-15 {h}:00" for h in range(1, 24)), "2024-01-16 00:00")
    assert "--times-mark" in read(tmp_path, text).warnings[0]
    assert starts(read(tmp_path, text, times_mark="end"))[0] == "2024-01-14 23:00"


def test_a_repeated_hour_that_is_there_once_is_left_out_and_announced(tmp_path):
    reading = read(tmp_path, table("time", *(f"2024-10-27 0{hour}:00" for hour in (1, 2, 3))))
    assert starts(reading) == ["2024-10-26 23:00", "2024-10-27 02:00"]
    assert "passes twice" in reading.warnings[0]


def test_a_repeated_hour_that_has_been_sorted_is_refused(tmp_path):
    clocks = ["01:45", "02:00", "02:00", "02:15", "02:15"]
    text = table("time", *(f"2024-10-27 {clock}" for clock in clocks))
    assert "which is which" in refusal(tmp_path, text)


def test_rows_in_any_order(tmp_path):
    assert values(read(tmp_path, at_minutes([120, 0, 180, 60]))) == [0, 60, 120, 180]


@pytest.mark.parametrize(
    ("rows", "lengths"),
    [
        ([0, 15, 30, 45, 60, 120, 135], [15] * 7),
        ([0, 60, 75, 90], [15] * 4),
        ([0, 15, 30, 45, 60, 120], [15] * 6),
        ([0, 15, 60, 120, 180, 240, 300, 315], [15] * 8),
        ([0, 60, 120, 180, 195, 210], [60, 60, 60, 15, 15, 15]),
        ([0, 60, 120, 180, 255, 270], [60, 60, 60, 60, 15, 15]),
        ([0, 60, 120, 180, 600, 615], [60, 60, 60, 60, 15, 15]),
        ([30, 45, 120, 180, 240, 300], [15, 15, 60, 60, 60, 60]),
        ([0, 120, 240], [60] * 3),
        ([0, 5, 10, 20], [5] * 4),
    ],
)
def test_missing_rows_are_gaps_and_not_longer_periods(tmp_path, rows, lengths):
    assert minutes(read(tmp_path, at_minutes(rows))) == lengths


def test_a_stated_length(tmp_path):
    assert minutes(read(tmp_path, at_minutes([0, 180]), period_minutes=180)) == [180, 180]
    assert "--file-period-minutes" in refusal(tmp_path, at_minutes([0, 15]), period_minutes=60)


@pytest.mark.parametrize("clock", ["", " 00:00"])
def test_a_date_alone_is_a_local_day(tmp_path, clock):
    text = table("date", *(f"2024-{date}{clock}" for date in ("03-30", "03-31", "10-27")))
    reading = read(tmp_path, text, "cost")
    assert starts(reading) == ["2024-03-29 23:00", "2024-03-30 23:00", "2024-10-26 22:00"]
    assert minutes(reading) == [24 * 60, 23 * 60, 25 * 60]
    assert "one row a day" in refusal(tmp_path, text, "price")
