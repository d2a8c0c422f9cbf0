"""The base of everything that is stored."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    # Schemas are built on first use, since most commands need few of them.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
