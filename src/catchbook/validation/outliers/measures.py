"""The quantities that could be outliers, which follow from the list of effort fields."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model, union
from catchbook.schemas.effort import EffortField
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config


def models(config: Config, references: References) -> Iterator[Model]:
    fields = config.shape.effort
    cell = "e.event_key, hash(e.source, e.gear, e.fishing_year) as cell, hash(e.vessel) as vessel"
    # The days of a monthly return are bounded by its month.
    effort = ", ".join(
        "case when e.date is not null then e.days end as days" if name == "days" else f"e.{name}"
        for name in fields
    )
    yield model(f"""-- name: event_measures
        -- One row per event of any kind: its effort, its catch rate, and its cell of like events.
        -- key: event_key
        select {cell}, {effort}, c.catch_kg / nullif({_reported_effort(fields)}, 0) as catch_rate
        from events e left join event_catch c on c.event_key = e.event_key
        union all
        select {cell}, {effort}, null from sampled_events e""")
    others = union(
        f"select event_key, cell, vessel, '{'effort' if name in fields else name}', "
        f"'{public(name)}', {name}, null from event_measures"
        for name in ("catch_rate", *fields)
    )
    measures = model(f"""-- name: measures
        -- One row per event and quantity: the catch of each species, the catch per unit of
        -- reported effort, and each effort field.
        -- key: event_key, measure, subject
        -- kind: view
        select m.event_key, m.cell, m.vessel, 'catch' as measure, c.species as subject,
            c.catch_kg as value, c.line
        from measured_catch c join event_measures m on m.event_key = c.event_key
        union all {others}""")
    yield measures
    yield measures.renamed({"measures": "suspect_measures", "event_measures": "suspect_vessels"})


def _reported_effort(fields: dict[str, EffortField]) -> str:
    """The time fished, times the size of the gear in thousands. It is null if much is unknown."""
    sizes = [name for name, field in fields.items() if field.is_gear_size]
    times = [name for name in fields if name not in sizes]
    needed = [name for name in times if fields[name].used_when == "true"]
    is_known = [
        *(f"(e.{name} is not null or not e.has_{name})" for name in needed),
        f"({' or '.join(f'e.{n} > 0' for n in sizes)} or not ({' or '.join(f'e.has_{n}' for n in sizes)}))",
        f"coalesce({', '.join(f'e.{name}' for name in (*needed, *sizes))}) is not null",
    ]
    size = f"coalesce({', '.join(f'nullif(e.{name}, 0) / 1000' for name in sizes)}, 1)"
    product = " * ".join([*(f"coalesce(e.{name}, 1)" for name in times), size])
    return f"case when {' and '.join(is_known)} then {product} end"
