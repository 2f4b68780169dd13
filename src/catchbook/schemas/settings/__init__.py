"""The tables of `catchbook.toml`, and the types that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, GetPydanticSchema
from pydantic_core.core_schema import literal_schema


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Code = Annotated[str, BeforeValidator(_as_text)]
Codes = Annotated[list[Code], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
# TOML has no null, so `false` switches off a limit that a profile sets.
_OFF = BeforeValidator(lambda value: None if value is False else value)
Limit = Annotated[float | None, _OFF]
Year = Annotated[int | None, _OFF]


def one_of(names: Iterable[str]) -> GetPydanticSchema:
    """What `Literal` does, for names that come from a list."""
    return GetPydanticSchema(lambda *_: literal_schema(list(names)))


class KeyFault(ValueError):
    """A fault in the key `keys`, found by the table that holds it."""

    def __init__(self, keys: Iterable[str], problem: object) -> None:
        super().__init__(problem)
        self.keys = list(keys)


@contextmanager
def blaming(*keys: str) -> Iterator[None]:
    """Puts a fault down to this key."""
    try:
        yield
    except ValueError as error:
        raise KeyFault([*keys, *getattr(error, "keys", [])], error) from error


class Section(BaseModel):
    """A table of the configuration file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
