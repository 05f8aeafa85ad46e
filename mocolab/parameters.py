"""Validated settings: one mechanism for algorithm parameters, instance specs, TOML and HTTP."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from mocolab.errors import InputError, shortened, unknown
from mocolab.specs import parse_count

Whole = Annotated[int, BeforeValidator(lambda value: parse_count(value, "it"))]


def parameter(default: Any, description: str = "", **bounds: Any) -> Any:
    """Declare a parameter. `bounds` are pydantic's: `ge`, `gt`, `le` and `lt`."""
    return Field(default, description=description, **bounds)


class Parameters(BaseModel):
    """Settings that refuse an unknown key or a wrong value in one readable line."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any], place: str) -> Self:
        """Validate `values`. `place` says in an error where they came from."""
        for key in values:
            if key not in cls.model_fields:
                raise InputError(f"{place}: {unknown('parameter', key, cls.model_fields)}")
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(f"{place}: {describe(error.errors()[0])}") from None


def describe(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors as a sentence."""
    key = " ".join(str(part) for part in error["loc"] if isinstance(part, str) and "[" not in part)
    if error["type"] == "missing":
        return f"{key} is missing"
    if error["type"] == "value_error":
        message = error["msg"].removeprefix("Value error, ")
        return f"{key}{message[2:]}" if message.startswith("it ") else message
    message = error["msg"].replace("Input should", "must", 1)
    return f"{key} {message[:1].lower()}{message[1:]}, not {shortened(repr(error['input']))}"
