"""Turns an event's effort fields into a row each, which is how the rules and the donors read them."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model, union
from catchbook.reconstruction.rules import first_broken
from catchbook.schemas.effort import formula_sql
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config
from catchbook.validation.columns import named

_CONTEXT = "event_key, is_monthly, days_in_month, vessel_year, fleet_month, fleet_year"


def models(config: Config, references: References) -> Iterator[Model]:
    fields = config.shape.effort
    # Where the gear is not known, a field of some gears is used if it is filled in.
    takes = {
        field.used_when: f"coalesce(g.{field.used_when}, e.{name} > 0 or not e.has_gear, false)"
        for name, field in fields.items()
        if field.gears
    }
    events = "scoped_events"
    if takes:
        events = f"(select e.*, {named(takes)} from {events} e left join gear_classes g on g.gear = e.gear)"
    uses = ", ".join(
        f"coalesce(has_{name} and ({field.used_when}), false) as uses_{name}"
        for name, field in fields.items()
    )
    yield model(f"""-- name: event_effort
        -- One row per event, with the effort fields that it uses. Events give values only to
        -- others of their pool: their source and gear, and monthly returns only to monthly returns.
        -- key: event_key
        -- kind: view
        select e.*, {uses}, hash(source, gear_kind, is_monthly) as pool from {events} e""")
    yield model(f"""-- name: fishery_effort
        -- One row per event in the fishery: its effort, and the sets of donors that it is in.
        -- key: event_key
        -- keep: view
        select
            event_key, is_monthly, day(last_day(make_date(year, month, 1))) as days_in_month,
            hash(pool, vessel, fishing_year) as vessel_year,
            hash(pool, region, fishing_year, month) as fleet_month,
            hash(pool, region, fishing_year) as fleet_year,
            {", ".join(f"{name}, uses_{name}" for name in fields)},
            {formula_sql("hours_per_shot * shots_per_day")} as set_hours
        from event_effort
        where exclusion is null""")
    values = union(
        f"select {_CONTEXT}, '{public(name)}' as field, {name} as value from fishery_effort where uses_{name}"
        for name in fields
    )
    yield model(f"""-- name: effort_values
        -- One row per event in the fishery and effort field that it uses, as reported.
        -- key: event_key, field
        -- kind: view
        {values}""")
    yield model(f"""-- name: effort_faults
        -- One row per invalid effort value, with the rule that it breaks.
        -- key: event_key, field
        -- keep: by year
        {first_broken("effort", "event_key, field", config)}""")
    cases = " ".join(f"when '{public(name)}' then e.{name}" for name in fields)
    yield model(f"""-- name: overridden_effort
        -- One row per effort value that an override names, as reported.
        -- key: event_key, field
        -- kind: view
        select o.event_key, o.field, case o.field {cases} end as value
        from event_overrides o join events e on e.event_key = o.event_key
        where o.field in ({", ".join(f"'{public(name)}'" for name in fields)})""")
    observed = union(
        f"select event_id, vessel, gear, fishing_year, date, file_id, line, '{public(name)}' as field, "
        f"{name} as value from sampled_events"
        for name in fields
    )
    yield model(f"""-- name: observed_effort
        -- One row per observed event and valid effort value.
        -- key: event_id, field
        select o.event_id, o.vessel, g.gear_kind, o.fishing_year, o.date is null as is_monthly,
            o.file_id, o.line, o.field, o.value
        from ({observed}) o
        left join gear_classes g on g.gear = o.gear
        cross join settings s
        where o.vessel is not null and o.value > 0
            and not coalesce(o.field = 'net_length_m' and o.value > s.max_net_length_m, false)""")
