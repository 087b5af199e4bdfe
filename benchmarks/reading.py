"""How long ten years of quarter-hours take to load, against pandas on the clean file.

Run with `python benchmarks/reading.py`. The prices are synthetic. The target is a ratio of
at most 3 for the clean file; the other dialects show what the same series costs in them.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hurb_cli.series.reading import read_series
from hurb_cli.series.source import Source

TARGET = 3
ROUNDS = 5
ZONE = "Europe/Copenhagen"


def dialects(times: pd.DatetimeIndex, prices: list[str]) -> dict[str, str]:
    utc = np.datetime_as_string(times.tz_localize(None).to_numpy(), "s")
    local = times.tz_convert(ZONE)
    wall = local.tz_localize(None).strftime("%d.%m.%Y %H:%M")
    danish = [f"{t};{p.replace('.', ',')}\r\n" for t, p in zip(wall, prices, strict=True)]
    header = "time,price_dkk_per_mwh\n"
    return {
        "clean, UTC": header + "".join(f"{t}Z,{p}\n" for t, p in zip(utc, prices, strict=True)),
        "clean, local offsets": header
        + "".join(f"{t.isoformat()},{p}\n" for t, p in zip(local, prices, strict=True)),
        "Danish, newest first": "Tidspunkt;Pris (DKK/MWh)\r\n" + "".join(reversed(danish)),
        "every cell quoted": header
        + "".join(f'"{t}","{p}"\n' for t, p in zip(wall, prices, strict=True)),
    }


def cpu_s(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def peak_mb(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    times = pd.date_range("2016", "2026", freq="15min", tz="UTC", inclusive="left")
    prices = [f"{p:.2f}" for p in np.random.default_rng(0).normal(400, 300, len(times))]
    with tempfile.TemporaryDirectory() as folder:
        jobs: dict[str, Callable[[], object]] = {
            "pandas.read_csv": partial(pd.read_csv, Path(folder, "0.csv"), parse_dates=["time"])
        }
        for number, (name, text) in enumerate(dialects(times, prices).items()):
            path = Path(folder, f"{number}.csv")
            path.write_bytes(text.encode())
            read = partial(read_series, Source(file=path), "price", timezone=ZONE, currency="DKK")
            series = read().series
            assert np.array_equal(series.start_s, times.as_unit("s").asi8)
            assert series.values.tolist() == list(map(float, prices))
            jobs[name] = read
        # Taking turns spreads any noise of the machine over all of them.
        best_s = np.min([[cpu_s(job) for job in jobs.values()] for _ in range(ROUNDS)], axis=0)
        print(f"{len(times):,} rows, best of {ROUNDS}")
        print(f"{'':22}{'CPU s':>8}{'ratio':>8}{'peak MB':>9}")
        for (name, job), seconds in zip(jobs.items(), best_s, strict=True):
            print(f"{name:22}{seconds:8.2f}{seconds / best_s[0]:8.2f}{peak_mb(job):9.0f}")
    print(f"Target {TARGET}: {'met' if best_s[1] <= TARGET * best_s[0] else 'missed'}")


if __name__ == "__main__":
    main()
