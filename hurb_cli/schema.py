"""The base of everything that a plant file declares."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Frozen data that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
