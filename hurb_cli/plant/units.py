"""The four kinds of unit. Costs are in the plant's currency."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from hurb_cli.schema import Section


class FollowingCost(Section):
    """A cost per MWh of heat that is `constant + Σ factor × series`, set anew each day."""

    constant: float = Field(0, description="The part that does not change.")
    factors: dict[str, float] = Field(
        min_length=1, description="The factor for each name under data.costs."
    )


class Outage(Section):
    """A planned stop. Times without an offset are in the plant's zone."""

    start: datetime = Field(description="When the unit stops.")
    end: datetime = Field(description="When it is back.")


class _Unit(Section):
    heat_cost: float | FollowingCost = Field(description="Cost per MWh of heat.")
    feeds: tuple[Literal["network", "storage"], ...] = Field(
        min_length=1, description="Where its heat can go."
    )
    outages: tuple[Outage, ...] = Field((), description="Planned stops.")


class Chp(_Unit):
    """An engine that makes heat and sells power."""

    type: Literal["chp"]
    max_power_mw: float = Field(gt=0, description="Power at full load.")
    min_power_mw: float | None = Field(
        None, ge=0, description="Least power while running; partial load needs it."
    )
    heat_to_power: float = Field(gt=0, description="MW of heat for each MW of power.")
    start_cost: float = Field(0, ge=0, description="Cost of each start.")
    min_up_hours: float = Field(0, ge=0, description="Shortest run.")
    min_down_hours: float = Field(0, ge=0, description="Shortest stop.")

    @property
    def max_heat_mw(self) -> float:
        return self.max_power_mw * self.heat_to_power


class Boiler(_Unit):
    """A unit that makes heat alone."""

    type: Literal["boiler"]
    max_heat_mw: float = Field(gt=0, description="Heat at full load.")


class PowerToHeat(_Unit):
    """A heat pump or an electric boiler. Its `heat_cost` is everything but the electricity."""

    type: Literal["power_to_heat"]
    max_heat_mw: float = Field(gt=0, description="Heat at full load.")
    cop: float = Field(gt=0, description="MW of heat for each MW of power bought.")


class Solar(_Unit):
    """Collectors that give up to `factor × series`; what is not needed is spilled."""

    type: Literal["solar"]
    heat_cost: float | FollowingCost = Field(0, description="Cost per MWh of heat.")
    max_heat_mw: float = Field(gt=0, description="The most that the field can deliver.")
    series: str = Field(description="A name under data.solar.")
    factor: float = Field(1, gt=0, description="MW of heat for one unit of the series.")


Unit = Annotated[Chp | Boiler | PowerToHeat | Solar, Field(discriminator="type")]
