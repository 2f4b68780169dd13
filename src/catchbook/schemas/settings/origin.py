"""The keys that say where a source's rows come from."""

from pydantic import Field, model_validator

from catchbook.schemas.settings import Codes, KeyFault
from catchbook.schemas.settings.database import Database
from catchbook.schemas.settings.saving import Saving


class Origin(Saving):
    """Where a source's rows come from."""

    files: Codes = Field([], description="A path or glob, or a list of them.")
    database: Database | None = Field(None, description="A query to read, in place of `files`.")

    @model_validator(mode="after")
    def _has_one_origin(self) -> "Origin":
        if self.files and self.database:
            raise ValueError("Give files or database, not both.")
        if not self.files and not self.database:
            raise KeyFault(["files"], "This key is needed, unless the source has a database.")
        return self
