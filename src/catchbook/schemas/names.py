"""The files of a project."""

from pathlib import Path

from catchbook.schemas.errors import ConfigError

CONFIG_NAME = "catchbook.toml"
WAREHOUSE_NAME = "warehouse.duckdb"
REPORT_NAME = "report.html"
# The lock, and a run's working files.
WORK_FOLDER = ".catchbook"
# A finished warehouse that Windows would not let take the published one's place.
WAITING_NAME = "warehouse.next.duckdb"


def require_project(folder: Path) -> None:
    """Refuses a folder that has no configuration."""
    if not (folder / CONFIG_NAME).is_file():
        raise ConfigError(
            f"There is no {CONFIG_NAME} in {folder.resolve()}. Name the project's folder with "
            "--project, draft one with `catchbook init FILE`, or try `catchbook demo`."
        )
