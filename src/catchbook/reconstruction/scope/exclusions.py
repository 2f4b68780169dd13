"""Puts events outside the fishery, by the files of `rules`."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model
from catchbook.reconstruction.rules import first_broken
from catchbook.schemas.settings.project import Config


def models(config: Config, references: References) -> Iterator[Model]:
    yield model(f"""-- name: exclusions
        -- One row per event outside the fishery, with the reason. An override can keep it inside.
        -- key: event_key
        -- keep: by year
        select x.event_key, x.rule as exclusion
        from ({first_broken("scope", "event_key", config)}) x
        anti join event_overrides o
            on o.event_key = x.event_key and o.field = 'in_fishery' and o.value = 1""")
