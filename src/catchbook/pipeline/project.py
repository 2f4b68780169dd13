"""A project: its folder and its checked configuration."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from catchbook import reconstruction, validation
from catchbook.ingest.archive import Archive
from catchbook.ingest.presets import preset_of
from catchbook.ingest.records import READER_VERSION
from catchbook.methods import method_module, method_names
from catchbook.methods._base import Method
from catchbook.schemas.config import Config, fingerprint
from catchbook.schemas.config_file import config_error, parse_config, read_config, validated
from catchbook.schemas.errors import suggest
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
    # In an order that puts each after those it needs.
    assessments: dict[str, Method]

    @classmethod
    def open(cls, folder: Path) -> "Project":
        """Reads the configuration, and checks the names in it that only later stages know."""
        text = read_config(folder)
        config = parse_config(text)
        for name, source in config.sources.items():
            preset_of(source, name)
        for name in config.checks.skip:
            if name not in all_checks():
                problem = f'There is no check "{name}". {suggest(name, all_checks())}'
                raise config_error(["checks", "skip"], problem, text)
        return cls(folder, config, _assessments(config, text))

    @property
    def archive(self) -> Archive:
        """Where its input files are kept."""
        return Archive(self.folder / "archive")

    def reading(self, source_name: str) -> str:
        """A hash of all that decides how the source's files are read."""
        source = self.config.sources[source_name]
        settings = source.model_dump_json(exclude={"files"}, exclude_defaults=True)
        return fingerprint(READER_VERSION, self.config.fishery.year_start_month, settings)


def _assessments(config: Config, text: str) -> dict[str, Method]:
    found: dict[str, Method] = {}
    for name, keys in config.assess.items():
        if (method := str(keys.get("method", ""))) not in method_names():
            problem = f'There is no method "{method}". {suggest(method, method_names())}'
            raise config_error(["assess", name, "method"], problem, text)
        found[name] = validated(method_module(method).Settings, keys, ["assess", name], text)
        for need in set(found[name].needs()) - set(config.assess):
            problem = f'There is no assessment "{need}". {suggest(need, config.assess)}'
            raise config_error(["assess", name], problem, text)
    try:
        order = list(
            TopologicalSorter({n: method.needs() for n, method in found.items()}).static_order()
        )
    except CycleError as cycle:
        problem = f"These assessments need each other: {', '.join(cycle.args[1][1:])}."
        raise config_error(["assess", cycle.args[1][0]], problem, text) from cycle
    # Catch histories, and what they need, go first: any other method may read `catch_series`.
    early = {name for name in order if found[name].method == "catch_history"}
    for name in reversed(order):
        early |= set(found[name].needs()) if name in early else set()
    return {name: found[name] for name in sorted(order, key=lambda name: name not in early)}
