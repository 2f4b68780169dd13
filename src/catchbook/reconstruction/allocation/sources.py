"""Describes the `[[allocate]]` tables to the SQL, and weighs landings as logbook catch is weighed."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from catchbook.ingest.reference import References
from catchbook.models.model import Model, made, model, models_in
from catchbook.schemas.settings.project import Config

_WAYS = ("catch", "effort", "equal")
_COLUMNS = pa.schema(
    {"source": pa.string()} | dict.fromkeys(("pairing", *(f"{w}_turn" for w in _WAYS)), pa.int32())
)


def models(config: Config, references: References) -> Iterator[Model]:
    rows = {name: {"source": name, "pairing": 0} for name in config.sources}
    efforts = ["when 0 then cast(null as double)"]
    for number, table in enumerate(config.allocate, 1):
        turns = {f"{way}_turn": table.by.index(way) for way in table.by}
        for name in (*table.logbook, *table.landings):
            rows[name] |= {"pairing": number, **turns}
        efforts.append(f"when {number} then e.{table.effort_column(config.shape)}")
    yield made(
        "pairings",
        "One row per source. Those of one `[[allocate]]` table share a number, and the rest have 0.",
        "source",
        lambda _: pa.Table.from_pylist(list(rows.values()), _COLUMNS),
        keep="whole",
    )
    yield model(f"""-- name: sharing_events
        -- One row per event that can take a share of its trip's landings.
        -- key: event_key
        -- years: across
        -- when: allocate
        select
            e.event_key, p.pairing || ':' || upper(e.trip) as trip_key, e.gear,
            case p.pairing {" ".join(efforts)} end as effort, p.catch_turn, p.effort_turn, p.equal_turn
        from imputed_effort e join pairings p on p.source = e.source
        where p.pairing > 0 and e.trip is not null and coalesce(e.exclusion, '') not in ('nil_return', 'not_fished')""")
    (overlaid,) = models_in(Path(__file__).parents[1] / "weight", "weighed_catch.sql")
    yield overlaid.renamed(
        {overlaid.name: "estimated_catch", "changed_weights": "estimated_weights"}
    )
    (weighed,) = models_in(Path(__file__).parents[1] / "weight", "weighed_rows.sql")
    names = {"repeated_species_rows": "landed_rows", "reported_catch": "landed_rows"}
    yield replace(
        weighed.renamed(names | {weighed.name: "weighed_landings"}),
        description="One row per landing of a trip and species that has a form, with its factor to whole weight.",
    )
