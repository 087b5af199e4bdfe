"""The real prices as a forecast: it looks ahead, to show what better forecasts could earn."""

from dataclasses import dataclass

from hurb_cli.forecast.forecast import Forecast
from hurb_cli.series.periods import Periods
from hurb_cli.series.series import Series


@dataclass(frozen=True, eq=False)
class Perfect:
    prices: Series

    def history_days(self) -> int:
        return 0

    def forecast(self, window: Periods) -> Forecast:
        return Forecast(self.prices.on(window))
