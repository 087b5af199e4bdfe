"""Several files to one series."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from hurb_cli.arrays import Bools
from hurb_cli.errors import InputError
from hurb_cli.series.periods import iso_time
from hurb_cli.series.series import Series


def join(
    name: str, parts: Sequence[Series], tolerance: float, timezone: str
) -> tuple[Series, list[str]]:
    """The series, and a warning for each pair of files in which finer periods replaced others."""
    if len(parts) == 1:
        return replace(parts[0], name=name), []
    dropped = [np.zeros(len(part), bool) for part in parts]
    warnings = []
    for i, j in combinations(range(len(parts)), 2):
        dropped[j] |= _repeated(parts[i], parts[j], tolerance, timezone)
        for coarse, fine in ((i, j), (j, i)):
            replaced = _replaced(parts[coarse], parts[fine])
            dropped[coarse] |= replaced
            if replaced.any():
                warnings.append(_overlap_warning(parts[coarse], parts[fine], replaced, timezone))
    kept = ~np.concatenate(dropped)
    start_s = np.concatenate([part.start_s for part in parts])[kept]
    length_s = np.concatenate([part.length_s for part in parts])[kept]
    values = np.concatenate([part.values for part in parts])[kept]
    order = np.argsort(start_s, kind="stable")
    series = Series(name, start_s[order], length_s[order], values[order])
    askew = series.end_s[:-1] > series.start_s[1:]
    if askew.any():
        raise InputError(
            f"{name}: the files' periods do not line up at "
            f"{iso_time(series.start_s[askew.argmax() + 1], timezone)}. Check their time zones, "
            "or remove the overlap."
        )
    return series, warnings


def _repeated(first: Series, second: Series, tolerance: float, timezone: str) -> Bools:
    """The second's periods that the first has too. Their values must agree."""
    _, mine, theirs = np.intersect1d(first.start_s, second.start_s, True, return_indices=True)
    same = first.length_s[mine] == second.length_s[theirs]
    mine, theirs = mine[same], theirs[same]
    differ = ~np.isclose(first.values[mine], second.values[theirs], rtol=1e-6, atol=tolerance)
    if differ.any():
        one, other = mine[differ.argmax()], theirs[differ.argmax()]
        more = f" (and in {differ.sum() - 1:,} more periods)" if differ.sum() > 1 else ""
        raise InputError(
            f"{first.name} and {second.name} disagree at {iso_time(first.start_s[one], timezone)}"
            f"{more}: {first.values[one]:.10g} against {second.values[other]:.10g}. Remove the "
            "overlap from one of them, or check that area, unit and time zone are the same."
        )
    repeated = np.zeros(len(second), bool)
    repeated[theirs] = True
    return repeated


def _replaced(coarse: Series, fine: Series) -> Bools:
    """The periods in which the other series has a shorter one."""
    if not len(fine):
        return np.zeros(len(coarse), bool)
    first = np.minimum(np.searchsorted(fine.start_s, coarse.start_s), len(fine) - 1)
    inside = (fine.start_s[first] >= coarse.start_s) & (fine.end_s[first] <= coarse.end_s)
    return inside & (fine.length_s[first] < coarse.length_s)


def _overlap_warning(coarse: Series, fine: Series, replaced: Bools, timezone: str) -> str:
    from_s, to_s = coarse.start_s[replaced][0], coarse.end_s[replaced][-1]
    return (
        f"{fine.name} and {coarse.name} overlap from {iso_time(from_s, timezone)} to "
        f"{iso_time(to_s, timezone)}: the finer periods of the first are used"
    )
