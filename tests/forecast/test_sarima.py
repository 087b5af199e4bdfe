import numpy as np
import pytest
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.statespace.sarimax import SARIMAX

from hurb_cli.forecast.arma import Arma, fit_arma
from hurb_cli.forecast.sarima import Sarima, fit_sarima, fit_with_pairs
from tests.forecast.made_up import series_of, window, with_values

HOURS = 56 * 24
AR, MA = [0.9, -0.2, 0.15], [0.3, 0.1, 0.2]
LAGS = [1, 2, 24]


def process(ar, ma):
    left, right = np.zeros((2, 25))
    left[LAGS], right[LAGS] = ar, ma
    return ArmaProcess.from_coeffs(left[1:], right[1:])


def fourier(hours, pairs):
    angles = 2 * np.pi * np.outer(np.arange(hours), np.arange(1, pairs + 1)) / 168
    return np.column_stack([np.ones(hours), np.sin(angles), np.cos(angles)])


def simulate(seed, pairs=21):
    random = np.random.default_rng(seed)
    noise = process(AR, MA).generate_sample(HOURS, 5, random.standard_normal, burnin=500)
    return 200 + fourier(HOURS, pairs) @ random.choice([-8, 8], 2 * pairs + 1) + noise


def test_the_fit_agrees_with_maximum_likelihood():
    fit = fit_sarima(simulate(0))
    # The transforms that enforce stability do not allow for missing lags.
    model = SARIMAX(
        fit.deviations,
        order=(LAGS, 0, LAGS),
        concentrate_scale=True,
        enforce_stationarity=False,
        enforce_invertibility=False,
        initialization="stationary",
    )
    reference = model.fit(np.array([*AR, *MA]), disp=False, cov_type="none", low_memory=True)
    assert reference.mle_retvals["converged"]
    assert [*fit.model.ar, *fit.model.ma] == pytest.approx(reference.params, abs=0.03)
    assert fit.shock_variance == pytest.approx(reference.scale, rel=0.01)


def test_path_and_band_agree_with_the_kalman_filter():
    values = simulate(1)
    prices = with_values(series_of(lambda _: 0, before=56, after=0), values)
    forecast, fit = Sarima(prices).forecast(window(days=3)), fit_sarima(values)
    terms = fourier(HOURS + 72, fit.pairs)
    weights = np.linalg.lstsq(terms[:HOURS], values)[0]
    reference = SARIMAX(values, terms[:HOURS], order=(LAGS, 0, LAGS)).filter(
        [*weights, *fit.model.ar, *fit.model.ma, fit.shock_variance], cov_type="none"
    )
    expected = reference.get_forecast(72, exog=terms[HOURS:])
    assert forecast.path == pytest.approx(expected.predicted_mean, abs=1e-4)
    assert forecast.quantiles((0.05, 0.95)) == pytest.approx(
        expected.conf_int(alpha=0.1).T, abs=1e-4
    )
    assert forecast.paths(4000).std(axis=0) == pytest.approx(expected.se_mean, rel=0.05)
    assert forecast.notes == ()


@pytest.mark.parametrize("pairs", [7, 21, 42])
def test_k_is_that_of_a_search_through_all(pairs):
    values = simulate(2, pairs)
    fit = fit_sarima(values)
    best = min(range(1, 84), key=lambda k: fit_with_pairs(values, k, fit.model).aic)
    assert fit.pairs == best
    assert pairs <= fit.pairs <= pairs + 5


def test_stability_agrees_with_statsmodels():
    verdicts = []
    for ar, ma in np.random.default_rng(0).normal(0, [0.8, 0.4, 0.2], (150, 2, 3)):
        reference = process(ar, ma)
        verdicts.append(Arma(ar, ma).stable)
        assert verdicts[-1] == (reference.isstationary and reference.isinvertible)
    assert 10 < sum(verdicts) < 140


def test_an_explosive_series_is_held_stable_and_announced():
    values = 1.01 ** np.arange(HOURS) + np.random.default_rng(0).normal(size=HOURS)
    model = fit_arma(values)
    assert process(model.ar, model.ma).isstationary
    prices = with_values(series_of(lambda _: 0, before=56, after=0), values)
    assert "held stable" in Sarima(prices).forecast(window()).notes[0]


def test_a_band_without_width_is_announced():
    assert "no width" in Sarima(series_of(lambda _: 50)).forecast(window()).notes[0]
