"""A series written in any dialect reads back as itself or is refused. It is never another."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hurb_cli.errors import InputError
from hurb_cli.series.clean import clean_csv
from hurb_cli.series.series import Series
from tests.series import dialects
from tests.series.files import ZONE, read_path

SEEDS = range(250)


def round_trip(seed, path, *, drop_missing):
    """Whether the file was read. If it was, it must have given the series that was written."""
    rng = random.Random(seed)
    quantity = rng.choice(["price", "demand"])
    periods = dialects.known_series(rng, quantity)
    path.write_bytes(dialects.write(rng, periods, quantity, drop_missing=drop_missing))
    try:
        reading = read_path(path, quantity)
    except InputError as error:
        assert str(path) in str(error)
        return False
    written = {
        (int(period.start.timestamp()), 60 * period.minutes): float(period.value)
        for period in periods
        if period.value is not None
    }
    series = reading.series
    spans = zip(series.start_s.tolist(), series.length_s.tolist(), strict=True)
    read = dict(zip(spans, series.values.tolist(), strict=True))
    if any("passes twice" in warning for warning in reading.warnings):
        # With one pass of the repeated hour gone, the other is left out, and said to be.
        assert drop_missing and len(written) - len(read) <= 4, f"seed {seed}"
        written = {span: written.get(span) for span in read}
    assert read == pytest.approx(written, rel=1e-12), f"seed {seed}"
    return True


def test_a_complete_table_is_the_same_series_and_seldom_refused(tmp_path):
    read = [round_trip(seed, tmp_path / "file", drop_missing=False) for seed in SEEDS]
    assert np.mean(read) > 0.95


def test_a_table_with_rows_missing_is_never_another_series(tmp_path):
    read = [round_trip(-1 - seed, tmp_path / "file", drop_missing=True) for seed in SEEDS[:120]]
    assert np.mean(read) > 0.95


def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path):
    refused = 0
    for seed in range(200):
        rng = random.Random(seed)
        periods = dialects.known_series(rng, "price")[: rng.choice([1, 2, 5, 30])]
        content = bytearray(dialects.write(rng, periods, "price", drop_missing=False))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.choice([0, 1, 1, 20, 999])] = rng.choice(
                [b"", b'"', b"\n", b";", b",", b"9", b"-", b" ", b"\0", b"\xff", b"e999", b"["]
            )
        (tmp_path / "file").write_bytes(content)
        try:
            series = read_path(tmp_path / "file", "price").series
        except InputError:
            refused += 1
        else:
            assert np.isfinite(series.values).all()
            assert (series.end_s[:-1] <= series.start_s[1:]).all()
    assert 0 < refused < 200


@settings(max_examples=60)
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=30),
    first_hour=st.integers(400_000, 500_000),
    length_s=st.sampled_from([900, 3600]),
)
def test_the_clean_form_keeps_every_bit(tmp_path_factory, values, first_hour, length_s):
    start_s = 3600 * first_hour + length_s * np.arange(len(values))
    series = Series("x", start_s, np.full(len(values), length_s), np.array(values))
    path = tmp_path_factory.getbasetemp() / "clean.csv"
    path.write_text(clean_csv(series, "price_dkk_per_mwh", ZONE))
    read = read_path(path, "price").series
    assert read.values.tolist() == values
    assert read.start_s.tolist() == start_s.tolist()
    assert set(read.length_s) == {length_s}
