"""ARMA with terms at lags 1, 2 and 24, fitted by conditional least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtbtrs

from hurb_cli.arrays import Floats

LAGS = (1, 2, 24)
ORDER = max(LAGS)

_MAX_STEPS = 40
_MAX_HALVINGS = 8
_TOLERANCE = 1e-5
"""A step that gains less than this share of the squared error ends the fit."""
_MAX_ROOT = 0.9999
_NEAR_MAX_ROOT = 0.9995


@dataclass(frozen=True, eq=False)
class Arma:
    """x[t] = Σ ar[i]·x[t − LAGS[i]] + shock[t] + Σ ma[i]·shock[t − LAGS[i]]."""

    ar: Floats
    ma: Floats

    def shocks(self, values: Floats) -> Floats:
        """The shocks behind `values[ORDER:]`, taking earlier ones as zero."""
        return _divide(values[ORDER:] - _lagged(values) @ self.ar, self.ma)

    def respond(self, shocks: Floats) -> Floats:
        """The values that the shocks cause, starting from rest. Time runs down the first axis."""
        moving = shocks.copy()
        for lag, weight in zip(LAGS, self.ma, strict=True):
            moving[lag:] += weight * shocks[:-lag]
        return _divide(moving, -self.ar)

    def predict(self, values: Floats, steps: int) -> Floats:
        """The expected continuation of `values`."""
        shocks, carried = self.shocks(values), np.zeros(steps + ORDER)
        for lag, ar, ma in zip(LAGS, self.ar, self.ma, strict=True):
            carried[:lag] += ar * values[-lag:] + ma * shocks[-lag:]
        return _divide(carried[:steps], -self.ar)

    def shock_gain(self, period: int) -> Floats:
        """For each harmonic of `period`, the shocks' power for a unit of power in the values."""
        ar, ma = (np.fft.rfft(_polynomial(weights), period) for weights in (-self.ar, self.ma))
        gain: Floats = np.abs(ar / ma) ** 2
        return gain

    @property
    def stable(self) -> bool:
        """Stationary and invertible: neither a forecast nor a shock can grow without bound."""
        return _dies_out(-self.ar, _MAX_ROOT) and _dies_out(self.ma, _MAX_ROOT)

    @property
    def barely_stable(self) -> bool:
        """Where a fit ends up when least squares alone would have made it unstable."""
        return not (_dies_out(-self.ar, _NEAR_MAX_ROOT) and _dies_out(self.ma, _NEAR_MAX_ROOT))


WHITE_NOISE = Arma(np.zeros(len(LAGS)), np.zeros(len(LAGS)))


def fit_arma(values: Floats, start: Arma = WHITE_NOISE) -> Arma:
    """Gauss-Newton from a stable start. No step leaves the stable models, so the fit is stable."""
    model, shocks, past_values = start, start.shocks(values), _lagged(values)
    for _ in range(_MAX_STEPS):
        # At white noise the AR and MA slopes coincide, so the first step moves the AR terms alone.
        past_shocks = _lagged(np.concatenate([np.zeros(ORDER), shocks])) * model.ar.any()
        slopes = _divide(np.hstack([past_values, past_shocks]), model.ma)
        step = np.linalg.lstsq(slopes.T @ slopes, slopes.T @ shocks, rcond=1e-10)[0].astype(float)
        error = shocks @ shocks
        model, shocks = _descend(model, shocks, step, values)
        if error - shocks @ shocks <= _TOLERANCE * error:
            break
    return model


def _descend(model: Arma, shocks: Floats, step: Floats, values: Floats) -> tuple[Arma, Floats]:
    """Take as much of the step as keeps the model stable and lowers its error."""
    for halvings in range(_MAX_HALVINGS):
        ar_step, ma_step = step.reshape(2, -1) / 2**halvings
        trial = Arma(model.ar + ar_step, model.ma + ma_step)
        if trial.stable:
            trial_shocks = trial.shocks(values)
            if trial_shocks @ trial_shocks < shocks @ shocks:
                return trial, trial_shocks
    return model, shocks


def _lagged(values: Floats) -> Floats:
    return np.column_stack([values[ORDER - lag : -lag] for lag in LAGS])


def _polynomial(weights: Floats) -> Floats:
    """The coefficients of 1 + Σ weights[i]·B^LAGS[i]."""
    coefficients = np.zeros(ORDER + 1)
    coefficients[[0, *LAGS]] = 1, *weights
    return coefficients


def _divide(values: Floats, weights: Floats) -> Floats:
    """Solve x[t] + Σ weights[i]·x[t − LAGS[i]] = values[t], starting from rest.

    This is `scipy.signal.lfilter`, which takes longer to import than a month takes to fit. In the
    transposed form no row's rounding depends on how many rows follow.
    """
    band = np.tile(_polynomial(weights)[::-1], (len(values), 1)).T
    solution: Floats = dtbtrs(band, values, uplo="U", trans="T", diag="U")[0]
    return solution


def _dies_out(weights: Floats, max_root: float) -> bool:
    """Whether the recursion of `_divide` forgets its start faster than powers of `max_root`."""
    if np.abs(weights).sum() < max_root**ORDER:
        return True
    return bool(np.abs(np.roots(_polynomial(weights))).max() < max_root)
