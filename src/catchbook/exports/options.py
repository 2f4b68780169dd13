"""What an export is asked for, and where it writes."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from catchbook.schemas.cells import as_plain_cell


@dataclass(frozen=True)
class Options:
    """The choices of `catchbook export`."""

    species: tuple[str, ...] = ()
    regions: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()
    scenario: str | None = None
    min_vessels: int = 0
    length_bin_cm: float = 5
    growth: tuple[float, float, float] | None = None


@dataclass
class Output:
    """A folder being filled, and what its reader should know."""

    folder: Path
    warnings: list[str] = field(default_factory=list)
    # Facts for the manifest, such as the years that are gaps.
    about: dict[str, object] = field(default_factory=dict)

    def text(self, name: str, content: str) -> None:
        """Writes a text file."""
        (self.folder / name).write_text(content, encoding="utf-8", newline="\n")

    def csv(self, name: str, rows: pd.DataFrame) -> None:
        """Writes a small table for R, with NA for a gap."""
        plain = rows.rename(columns=as_plain_cell).map(
            lambda v: as_plain_cell(v) if isinstance(v, str) else v
        )
        content = plain.to_csv(index=False, na_rep="NA", float_format="%.10g", lineterminator="\n")
        self.text(name, content)
