"""The four kinds of unit. Costs are in the plant's currency."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from hurb_cli.plant.values import Number, Time
from hurb_cli.schema import Section


class FollowingCost(Section):
    """A cost per MWh of heat that is `constant + Σ factor × series`, set anew each day."""

    constant: Number = Field(default=0, description="The part that does not change.")
    factors: dict[str, Number] = Field(
        min_length=1, description="The factor for each name under data.costs."
    )


def _cost_form(given: object) -> str:
    return "following" if isinstance(given, dict | FollowingCost) else "fixed"


# The tags make a wrong cost one fault, not one for each form that it might have had.
HeatCost = Annotated[
    Annotated[Number, Tag("fixed")] | Annotated[FollowingCost, Tag("following")],
    Discriminator(_cost_form),
]


class Outage(Section):
    """A planned stop. Times without an offset are in the plant's zone."""

    start: Time = Field(description="When the unit stops.")
    end: Time = Field(description="When it is back.")


class _Unit(Section):
    heat_cost: HeatCost = Field(description="Cost per MWh of heat.")
    feeds: tuple[Literal["network", "storage"], ...] = Field(
        min_length=1, description="Where its heat can go."
    )
    outages: tuple[Outage, ...] = Field(default=(), description="Planned stops.")


class Chp(_Unit):
    """An engine that makes heat and sells power."""

    type: Literal["chp"]
    max_power_mw: Number = Field(gt=0, description="Power at full load.")
    min_power_mw: Number | None = Field(
        default=None, ge=0, description="Least power while running; partial load needs it."
    )
    heat_to_power: Number = Field(gt=0, description="MW of heat for each MW of power.")
    start_cost: Number = Field(default=0, ge=0, description="Cost of each start.")
    min_up_hours: Number = Field(default=0, ge=0, description="Shortest run.")
    min_down_hours: Number = Field(default=0, ge=0, description="Shortest stop.")

    @property
    def max_heat_mw(self) -> float:
        return self.max_power_mw * self.heat_to_power


class Boiler(_Unit):
    """A unit that makes heat alone."""

    type: Literal["boiler"]
    max_heat_mw: Number = Field(gt=0, description="Heat at full load.")


class PowerToHeat(_Unit):
    """A heat pump or an electric boiler. Its `heat_cost` is everything but the electricity."""

    type: Literal["power_to_heat"]
    max_heat_mw: Number = Field(gt=0, description="Heat at full load.")
    cop: Number = Field(gt=0, description="MW of heat for each MW of power bought.")


class Solar(_Unit):
    """Collectors that give up to `factor × series`; what is not needed is spilled."""

    type: Literal["solar"]
    heat_cost: HeatCost = Field(default=0, description="Cost per MWh of heat.")
    max_heat_mw: Number = Field(gt=0, description="The most that the field can deliver.")
    series: str = Field(description="A name under data.solar.")
    factor: Number = Field(default=1, gt=0, description="MW of heat for one unit of the series.")


Unit = Annotated[Chp | Boiler | PowerToHeat | Solar, Field(discriminator="type")]
UNIT_TYPES: dict[str, type[Section]] = {
    "chp": Chp,
    "boiler": Boiler,
    "power_to_heat": PowerToHeat,
    "solar": Solar,
}
