"""The catch that does not stand as it is stored."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model
from catchbook.schemas.settings.project import Config
from catchbook.validation.amending.steps import steps_of
from catchbook.validation.columns import catch_summed

_HEADER = """-- name: replaced_catch
    -- One row per event and species whose catch does not stand as it is stored.
    -- key: event_key, species
    -- kind: view
    -- keep: by year"""
_REPLACED = """
    select event_key, species, form, catch_count, reported_kg, kg as kg_before_uplift, is_overridden
    from final_weights
    union all
    select c.event_key, c.species, c.form, c.catch_count, c.catch_kg, c.catch_kg, false
    from summed_catch c
    anti join final_weights x on x.event_key = c.event_key and x.species = c.species"""
# Later steps take what the own rules left for what was reported, so that is put back here. A species
# that was renamed stays with no weight, and one that was excluded stays outside the fishery.
_WITH_OWN_RULES = """
    with replaced as materialized ({replaced}),
    touched as materialized (
        select event_key, species, max(left_out_kg) as left_out_kg, bool_or(is_left_out) as is_left_out
        from (
            select
                event_key, reported_species as species, excluded_by is not null as is_left_out,
                case when excluded_by is not null then catch_kg end as left_out_kg
            from ruled_catch
            union all
            select event_key, species, false, null from ruled_catch where excluded_by is null
        ) as named
        group by event_key, species
    ),
    as_reported as ({reported}),
    counted as (
        select event_key, species, form, catch_count, kg_before_uplift, is_overridden from replaced
        union all
        select c.event_key, c.species, c.form, c.catch_count, c.catch_kg, false
        from reported_catch c anti join replaced r on r.event_key = c.event_key and r.species = c.species
    )
    select r.*, false as is_left_out
    from replaced r anti join touched t on t.event_key = r.event_key and t.species = r.species
    union all
    select
        t.event_key, t.species, coalesce(c.form, a.form),
        case when c.event_key is not null then c.catch_count when t.is_left_out then a.catch_count end,
        case when a.event_key is null then 0 else a.catch_kg end,
        case
            when c.event_key is not null then c.kg_before_uplift
            when t.is_left_out then t.left_out_kg
            else 0
        end,
        coalesce(c.is_overridden, true), c.event_key is null and t.is_left_out
    from touched t
    left join as_reported a on a.event_key = t.event_key and a.species = t.species
    left join counted c on c.event_key = t.event_key and c.species = t.species"""


def models(config: Config, references: References) -> Iterator[Model]:
    rows = f"select *, false as is_left_out from ({_REPLACED}) as replaced"
    if steps_of("catch", config, references):
        touched = (
            "(select c.* from reported_rows c semi join touched t on t.event_key = c.event_key)"
        )
        rows = _WITH_OWN_RULES.format(
            replaced=_REPLACED, reported=catch_summed(touched, config.shape)
        )
    yield model(f"{_HEADER}\n{rows}")
