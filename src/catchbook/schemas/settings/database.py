"""A source's `database` table."""

from pydantic import Field

from catchbook.schemas.settings import Section


class Database(Section):
    """A query whose result is the whole source."""

    url: str | None = Field(None, description="A SQLAlchemy URL.")
    url_env: str | None = Field(None, description="The environment variable that holds the URL.")
    query: str = Field(description="The query, or the `.sql` file that holds it.")
