"""The totals whose columns follow from the measures of effort and the kinds of record."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model, union
from catchbook.schemas.effort import PUBLISHED
from catchbook.schemas.kinds import OTHER_KINDS, final_model, stored_columns
from catchbook.schemas.settings.project import Config
from catchbook.validation.columns import calendar, named

# Each of these is logged when the uplift raises it, under the name beside it.
UPLIFTED = {name: name for name in PUBLISHED} | {"longline_km_hours": "gillnet_equivalent_km_hours"}


def models(config: Config, references: References) -> Iterator[Model]:
    def inside(value: str) -> str:
        return f"exact_sum(case when exclusion is null then {value} end)"

    sums = {"gillnet_equivalent_km_hours": inside("gillnet_equivalent_km_hours")}
    for name in PUBLISHED:
        sums |= {column: inside(column) for column in (name, f"reported_{name}")}
        sums[f"{name}_se"] = f"sqrt({inside(f'pow({name}_se, 2)')})"
    raised = (f"count(*) filter (where uplift_factor <> 1 and {name} > 0)" for name in UPLIFTED)
    yield model(f"""-- name: effort_totals
        -- One row per source, fishing year, region and gear.
        -- key: source, fishing_year, region, gear
        -- kind: view
        -- keep: by year
        select
            source, fishing_year, region, gear,
            count(*) filter (where exclusion is null) as events,
            count(*) filter (where exclusion is null and is_corrected) as corrected_events,
            count(*) filter (where exclusion is null and hours_fished is null) as events_without_hours,
            count(exclusion) as outside_events, {named(sums)}, {" + ".join(raised)} as uplifts
        from corrected_effort
        group by source, fishing_year, region, gear
        order by source, fishing_year, region, gear""")
    yield model(f"""-- name: totals
        -- One row per source, fishing year and total that `diff` watches.
        -- key: source, fishing_year, species, measure
        select source, fishing_year, species, measure, exact_sum(value) as value
        from ({union(_watched())}) as parts (source, fishing_year, species, measure, value)
        where value is not null
        group by source, fishing_year, species, measure""")
    yield model(f"""-- name: file_counts
        -- One row per loaded file: what became of its rows. Each fate is counted from the rows
        -- themselves, so the sum proves that none went astray. A wide file's row is several records.
        -- key: file_id
        -- keep: whole
        with fates as ({union(_fates())})
        select
            f.file_id, f.rows_read,
            {named({f"rows_{fate}": _rows(fate) for fate in ("loaded", "duplicate", "superseded")})},
            (select count(distinct line) from store.rejects r where r.file_id = f.file_id) as rows_rejected
        from core.loaded_files f
        left join fates x on x.file_id = f.file_id
        group by f.file_id, f.rows_read, f.records_per_row""")


def _watched() -> Iterator[str]:
    yield "select source, fishing_year, species, 'catch_kg', catch_kg from core.catch_totals"
    for name in ("events", *PUBLISHED):
        yield f"select source, fishing_year, null, '{name}', {name} from core.effort_totals"
    for name, kind in OTHER_KINDS.items():
        year, rows = "fishing_year" if calendar(kind.columns) else "null", final_model(name)
        if {"species", "catch_kg"} <= kind.columns.keys():
            yield f"select source, {year}, species, 'catch_kg', catch_kg from core.{rows}"
        if name != "landings":  # Its records are themselves totals.
            yield f"select source, {year}, null, 'records', 1 from core.{rows}"


def _fates() -> Iterator[str]:
    for table in ("logbook_catch", *OTHER_KINDS):
        columns, fate, joined = stored_columns(table), "'loaded'", ""
        if "is_duplicate" in columns:
            fate = f"case when t.is_duplicate then 'duplicate' else {fate} end"
        if "event_key" in columns:
            fate = f"case when s.file_id is not null then 'superseded' else {fate} end"
            joined = (
                "left join core.superseded s on s.event_key = t.event_key and s.file_id = t.file_id"
            )
        yield f"select t.file_id, {fate} as fate, count(*) as n from store.{table} t {joined} group by all"


def _rows(fate: str) -> str:
    return f"cast(coalesce(sum(x.n) filter (where x.fate = '{fate}'), 0) // f.records_per_row as bigint)"
