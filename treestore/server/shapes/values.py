"""What all bodies have in common."""

from __future__ import annotations

from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainValidator


def _scalar(value: object) -> str | float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("give text, such as '12.5'")
    return value


# A number, a date, a time or a choice. As in the library, a float means what it prints as.
Value = Annotated[str | float, PlainValidator(_scalar, json_schema_input_type=str | float)]


class Body(BaseModel):
    """A field that is not known is refused, since it may be a misspelt limit."""

    model_config = ConfigDict(extra="forbid", strict=True)
