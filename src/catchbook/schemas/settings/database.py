"""A source's `database` table."""

import re
from typing import Any

from pydantic import Field, SecretStr, field_validator, model_validator

from catchbook.schemas.settings import Section


class HiddenUrl(SecretStr):
    """A URL that is printed, dumped and pickled as stars.

    All of it is hidden, because a password can stand anywhere in a URL that is wrongly written.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return HiddenUrl, (str(self),)

    def __deepcopy__(self, _: object) -> "HiddenUrl":
        return self


class Database(Section):
    """A query whose result is the whole source."""

    url: HiddenUrl | None = Field(None, description="A SQLAlchemy URL. It is never recorded.")
    url_env: str | None = Field(None, description="The environment variable that holds the URL.")
    query: str = Field(description="The query, or the `.sql` file that holds it.")
    timeout_seconds: float = Field(
        1800, gt=0, le=86_400, description="How long the database may take to send the next rows."
    )
    allow_empty: bool = Field(
        False, description="Whether a result with no rows may replace one that had some."
    )

    @model_validator(mode="before")
    @classmethod
    def _hide_the_url(cls, given: Any) -> Any:
        if not isinstance(given, dict | Database):
            raise ValueError('This key takes a table: { url = "...", query = "..." }.')
        # In place, because a fault in any table around this one quotes what it was given.
        if isinstance(given, dict) and isinstance(given.get("url"), str):
            given["url"] = HiddenUrl(given["url"])
        return given

    @field_validator("url_env")
    @classmethod
    def _names_a_variable(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[\w.-]+", name):
            raise ValueError(
                'Give only the name of an environment variable, such as "LOGBOOK_DB". '
                "A URL goes under url."
            )
        return name

    @field_validator("query")
    @classmethod
    def _is_a_query(cls, query: str) -> str:
        if not query.strip() or re.match(r"\s*[\w+]+://", query):
            raise ValueError("Give a SELECT statement, or the name of a .sql file.")
        return query

    @model_validator(mode="after")
    def _has_one_url(self) -> "Database":
        if (self.url is None) == (self.url_env is None):
            raise ValueError("Give exactly one of url and url_env.")
        return self
