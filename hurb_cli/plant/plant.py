"""The plant: its units, its store, its market and its data."""

from typing import Literal, Self

from pydantic import Field, model_validator

from hurb_cli.errors import raise_faults
from hurb_cli.plant.rules import broken_rules
from hurb_cli.plant.units import Unit
from hurb_cli.plant.values import Currency, Number
from hurb_cli.schema import Section
from hurb_cli.series.source import LaggedSource, Source

Load = Literal["full", "partial"]


class Storage(Section):
    """The heat store."""

    min_level_mwh: Number = Field(default=0, ge=0, description="Lowest level.")
    max_level_mwh: Number = Field(ge=0, description="Highest level.")
    max_flow_mw: Number = Field(ge=0, description="Limit on the flow in, and on the flow out.")
    initial_level_mwh: Number = Field(
        ge=0, description="Level at the start of a backtest, and the least at a window's end."
    )
    loss_pct_per_day: Number = Field(
        default=0,
        ge=0,
        lt=100,
        description="Share of the content that an idle store loses in 24 hours.",
    )


NO_STORAGE = Storage(max_level_mwh=0, max_flow_mw=0, initial_level_mwh=0)


class Market(Section):
    """The rules of the day-ahead market, in the plant's currency."""

    imbalance_premium: Number = Field(
        default=100,
        ge=0,
        description="Cost per MWh, beyond the price, of departing from what was traded.",
    )
    period_minutes: Literal[15, 30, 60] | None = Field(
        default=None, description="Length of an offer's period; by default that of the prices."
    )
    lot_mw: Number | None = Field(
        default=None, gt=0, description="Offer whole multiples of this volume."
    )
    min_price: Number | None = Field(default=None, description="The exchange's lowest price.")
    max_price: Number | None = Field(default=None, description="The exchange's highest price.")


class Data(Section):
    """The plant's series. Paths are relative to the plant file."""

    prices: Source | None = Field(default=None, description="Day-ahead prices.")
    demand: Source | None = Field(default=None, description="Heat demand.")
    costs: dict[str, LaggedSource] = Field(default={}, description="Series that heat costs follow.")
    solar: dict[str, Source] = Field(default={}, description="Series that solar units follow.")
    forecast_inputs: dict[str, LaggedSource] = Field(
        default={}, description="Further inputs of the lear forecast."
    )


class Plant(Section):
    """Everything that a plant file says."""

    name: str = Field(default="Plant", description="Shown in tables and reports.")
    currency: Currency = Field(default="DKK", description="Currency of every cost and price.")
    timezone: str = Field(
        default="Europe/Copenhagen",
        description="Zone of delivery days and of times without an offset.",
    )
    area: str | None = Field(default=None, description="Price area, such as DK1.")
    load: Load = Field(
        default="full", description="At full load an engine runs flat out or not at all."
    )
    units: dict[str, Unit] = Field(min_length=1, description="The units, by name.")
    storage: Storage = Field(default=NO_STORAGE, description="The heat store, if there is one.")
    market: Market = Field(default=Market(), description="The market's rules.")
    data: Data = Field(default=Data(), description="The series.")

    def with_load(self, load: Load) -> Self:
        """The same plant at another load, which its engines must allow."""
        plant = self.model_copy(update={"load": load})
        raise_faults(f"The plant cannot run at {load} load", plant._faults())
        return plant

    def _faults(self) -> list[str]:
        unstated = {"storage"} - self.model_fields_set
        return [str(fault) for fault in broken_rules(self.model_dump(exclude=unstated))]

    @model_validator(mode="after")
    def _obey_rules(self) -> Self:
        if faults := self._faults():
            raise ValueError("\n".join(faults))
        return self
