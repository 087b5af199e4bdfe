"""Several files for one series, and filling gaps."""

import pytest

from tests.series.files import at_minutes, hourly, minutes, read, refusal, starts, utc_s, values

START_S = utc_s("2024-01-15")


def test_files_that_agree_are_joined_in_any_order(tmp_path):
    reading = read(tmp_path, [at_minutes([60, 120]), at_minutes([0, 60])])
    assert (values(reading), reading.warnings, len(reading.notes)) == ([0, 60, 120], (), 2)


def test_files_agree_within_their_rounding_and_no_further(tmp_path):
    first = hourly("DKK/MWh", "626.780029")
    assert values(read(tmp_path, [first, hourly("DKK/MWh", "626.78")])) == [626.780029]
    message = refusal(tmp_path, [first, hourly("DKK/MWh", "626.79")])
    assert "b.csv disagree at 2024-01-15T00:00:00+01:00: 626.780029 against 626.79" in message


@pytest.mark.parametrize("order", [1, -1])
def test_finer_periods_win_with_a_warning(tmp_path, order):
    files = [at_minutes([0, 60, 120], value=1), at_minutes([60, 75, 90, 105], value=2)]
    reading = read(tmp_path, files[::order])
    assert (minutes(reading), values(reading)) == ([60, 15, 15, 15, 15, 60], [1, 2, 2, 2, 2, 1])
    assert "from 2024-01-15T02:00:00+01:00 to 2024-01-15T03:00:00+01:00" in reading.warnings[0]


def test_an_hourly_mean_does_not_stand_in_for_a_missing_quarter(tmp_path):
    series = read(tmp_path, [at_minutes([0, 60]), at_minutes([60, 75, 105])]).series
    assert series.gaps(START_S, START_S + 7200) == [(START_S + 90 * 60, START_S + 105 * 60)]


def test_files_that_cannot_be_joined(tmp_path):
    assert "do not line up" in refusal(tmp_path, [at_minutes([0, 60]), at_minutes([30, 90])])
    assert "cannot be joined" in refusal(
        tmp_path, [hourly("W/m2", 1), hourly("MW", 1)], "irradiance"
    )


@pytest.mark.parametrize(
    ("quantity", "header", "expected"),
    [
        ("price", "DKK/MWh", [1, 1, 1, 7]),
        ("forecast", "forecast", [1, 1, 1, 7]),
        ("cost", "gas", [1, 1, 1, 7]),
        ("other", "wind", [1, 1, 1, 7]),
        ("demand", "MW", [1, 3, 5, 7]),
        ("temperature", "°C", [1, 3, 5, 7]),
        ("irradiance", "W/m2", [1, 3, 5, 7]),
    ],
)
def test_prices_hold_and_the_rest_is_interpolated(tmp_path, quantity, header, expected):
    reading = read(tmp_path, hourly(header, 1, "", "", 7), quantity, fill_gaps_hours=2)
    assert values(reading) == pytest.approx(expected)
    assert reading.filled == ((START_S, START_S + 7200),)


def test_only_inner_gaps_up_to_the_stated_length_are_filled(tmp_path):
    text = hourly("DKK/MWh", "", 1, "", 2, "", "", 3, "")
    assert values(read(tmp_path, text, fill_gaps_hours=1.5)) == [1, 1, 2, 3]
    assert (values(read(tmp_path, text)), read(tmp_path, text).filled) == ([1, 2, 3], ())


def test_a_gap_is_filled_with_periods_like_those_before_it(tmp_path):
    reading = read(tmp_path, at_minutes([0, 15, 60, 75]), fill_gaps_hours=1)
    assert (minutes(reading), values(reading)) == ([15] * 6, [0, 15, 15, 15, 60, 75])


def test_a_missing_day_with_a_clock_change(tmp_path):
    reading = read(tmp_path, "date,gas\n2024-03-30,1\n2024-04-01,2\n", "cost", fill_gaps_hours=24)
    assert starts(reading) == ["2024-03-29 23:00", "2024-03-30 23:00", "2024-03-31 22:00"]
    assert (minutes(reading)[1], values(reading)) == (23 * 60, [1, 1, 2])
