"""What the sources' settings say about how their rows are to be taken."""

from collections.abc import Iterable, Iterator

from catchbook.ingest.reference import References
from catchbook.models.database import quoted
from catchbook.models.model import Model, model
from catchbook.schemas.settings.project import Config


def models(config: Config, references: References) -> Iterator[Model]:
    repeating = (name for name, source in config.sources.items() if source.repeats_species)
    encounters = (name for name, source in config.sources.items() if source.encounters)
    once = (
        name
        for name, source in config.sources.items()
        if source.kind != "logbook"
        and any(c and c.once_per is not None for c in source.columns.values())
    )
    yield model(f"""-- name: file_layouts
        -- One row per loaded file: whether it is meant to have a species on several rows of an event,
        -- whether its rows are encounters with tagged fish, and whether one record holds the amount of several.
        -- key: file_id
        -- kind: view
        select file_id, {_among(repeating)} as repeats_species, {_among(encounters)} as has_encounters,
            {_among(once)} as counts_once
        from loaded_files""")


def _among(sources: Iterable[str]) -> str:
    return f"source in ({', '.join(map(quoted, ['', *sources]))})"
