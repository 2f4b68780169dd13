"""A project: its folder and its checked configuration."""

from dataclasses import dataclass
from pathlib import Path

from catchbook import reconstruction, validation
from catchbook.ingest.archive import Archive
from catchbook.ingest.presets import preset_of
from catchbook.ingest.records import READER_VERSION
from catchbook.schemas.config import Config, fingerprint
from catchbook.schemas.config_file import CONFIG_NAME, load_config
from catchbook.schemas.errors import ConfigError, suggest
from catchbook.steps import Steps
from catchbook.validation.valid import READING_CHECKS

CHECK_FOLDERS = [Steps(package.__name__, "checks") for package in (validation, reconstruction)]


def all_checks() -> dict[str, str]:
    """The name and description of every check."""
    described = {name: f.description(name) for f in CHECK_FOLDERS for name in f.names()}
    return dict(sorted((described | READING_CHECKS).items()))


@dataclass(frozen=True)
class Project:
    """A folder with a valid `catchbook.toml`."""

    folder: Path
    config: Config

    @classmethod
    def open(cls, folder: Path) -> "Project":
        """Reads the configuration, and checks the names in it that only later stages know."""
        config = load_config(folder)
        for name, source in config.sources.items():
            preset_of(source, name)
        for name in config.checks.skip:
            if name not in all_checks():
                raise ConfigError(
                    f'{CONFIG_NAME}: checks.skip: There is no check "{name}". '
                    + suggest(name, all_checks())
                )
        return cls(folder, config)

    @property
    def archive(self) -> Archive:
        """Where its input files are kept."""
        return Archive(self.folder / "archive")

    def reading(self, source_name: str) -> str:
        """A hash of all that decides how the source's files are read."""
        source = self.config.sources[source_name]
        settings = source.model_dump_json(exclude={"files"}, exclude_defaults=True)
        return fingerprint(READER_VERSION, self.config.fishery.year_start_month, settings)
