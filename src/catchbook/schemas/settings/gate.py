"""The `[gate]` settings, and the summary of a load that they judge."""

import pandera.pandas as pa
from pydantic import Field

from catchbook.schemas.fields import field, table
from catchbook.schemas.settings import Codes, Section


class Gate(Section):
    """What a load must meet to be published. A limit that is not set is not applied."""

    max_rejected_share: float | None = Field(
        None, ge=0, le=1, description="Of each source's new rows."
    )
    max_corrected_share: float | None = Field(
        None, ge=0, le=1, description="Of each source's new and changed events."
    )
    min_volume_ratio: float | None = Field(
        None, ge=0, description="Rows in a source's new files, against its usual load."
    )
    max_volume_ratio: float | None = Field(None, ge=0, description="The same, from above.")
    max_revision_share: float | None = Field(
        None, ge=0, description="The change to a past year's total."
    )
    suites: Codes = Field([], description="Great Expectations suites of your own, as JSON files.")


def _rows(description: str) -> pa.Column:
    return field("count", description, pa.Check.ge(0), blank=False)


def _share(description: str) -> pa.Column:
    return field("number", description, pa.Check.ge(0), pa.Check.le(1))


LOAD = table(
    "load",
    "What a run read and changed.",
    {
        "files_read": _rows("Files read, leaving out those that only --full read again."),
        "files_refused": _rows("Files in the inbox that were refused."),
        "rows_read": _rows("Their rows."),
        "rows_rejected": _rows("Those that were rejected."),
        "rows_new": _rows("Rows in new and changed files."),
        "events": _rows("Events of the fishery in the files read."),
        "rejected_share": _share("rows_rejected / rows_read."),
        "corrected_share": _share("The share of those events whose effort was corrected."),
        "volume_ratio": field(
            "number",
            "rows_new over its median in the last 12 loads after the first; null until there are 3.",
            pa.Check.ge(0),
        ),
        "revision_share": field(
            "number",
            "The largest change to a past year's total, as a share of it. For a species, of all catch.",
            pa.Check.ge(0),
        ),
    },
)
