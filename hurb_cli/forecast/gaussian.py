"""Normal errors that follow an hourly ARMA model."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from hurb_cli.arrays import Floats
from hurb_cli.forecast.arma import WHITE_NOISE, Arma
from hurb_cli.forecast.clock import HOURS, hourly_means, within_hours

_MAX_CORRELATION = 0.97
_SETTLING_HOURS = 96


@dataclass(frozen=True, eq=False)
class GaussianErrors:
    model: Arma
    shock_deviation: float
    slots_per_hour: int
    scatter: float
    """The standard deviation of independent noise in each slot, on top of its hour's error."""
    lead_hours: int = 0
    """How long the errors have been building up when the window starts."""

    @classmethod
    def steady(
        cls, deviation: float, correlation: float, slots_per_hour: int, scatter: float = 0
    ) -> "GaussianErrors":
        """Errors of one size throughout, with this correlation from an hour to the next."""
        model = Arma(np.array([correlation, 0, 0]), WHITE_NOISE.ma)
        shock_deviation = deviation * (1 - correlation**2) ** 0.5
        return cls(model, shock_deviation, slots_per_hour, scatter, _SETTLING_HOURS)

    @classmethod
    def like(cls, errors: Floats) -> "GaussianErrors":
        """Steady errors of the size and persistence of those in a table of days by clock slots."""
        hourly = hourly_means(errors).ravel()
        power = float(hourly @ hourly)
        correlation = float(hourly[1:] @ hourly[:-1]) / power if power else 0.0
        return cls.steady(
            (power / len(hourly)) ** 0.5,
            min(max(correlation, 0), _MAX_CORRELATION),
            errors.shape[1] // HOURS,
            float(within_hours(errors).std()),
        )

    def quantiles(self, levels: tuple[float, ...], day_count: int) -> Floats:
        impulse = np.zeros(self.lead_hours + day_count * HOURS)
        impulse[0] = self.shock_deviation
        variance = np.cumsum(self.model.respond(impulse) ** 2)[self.lead_hours :]
        deviation = np.sqrt(np.repeat(variance, self.slots_per_hour) + self.scatter**2)
        return np.outer([NormalDist().inv_cdf(level) for level in levels], deviation)

    def sample(self, count: int, day_count: int, random: np.random.Generator) -> Floats:
        # Drawn hour by hour, so that a longer window only adds draws at the end.
        hours = self.lead_hours + day_count * HOURS
        draws = random.standard_normal((hours, 1 + self.slots_per_hour, count))
        hourly = self.model.respond(self.shock_deviation * draws[:, 0])
        errors = hourly[:, np.newaxis] + self.scatter * draws[:, 1:]
        return errors[self.lead_hours :].reshape(-1, count).T
