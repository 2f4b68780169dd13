"""Counts what became of each file's rows."""

from collections.abc import Iterator

from catchbook.ingest.reference import References
from catchbook.models.model import Model, model, union
from catchbook.schemas.settings.project import Config
from catchbook.schemas.shape import Shape
from catchbook.validation.columns import named

_COUNTED = ("loaded", "duplicate", "superseded", "filtered")


def models(config: Config, references: References) -> Iterator[Model]:
    yield model(f"""-- name: file_counts
        -- One row per loaded file: what became of its rows. Each fate is counted from the rows
        -- themselves, so the sum proves that none went astray. A wide file's row is several records.
        -- key: file_id
        -- keep: whole
        with fates as ({union(_fates(config.shape))})
        select
            f.file_id, f.rows_read,
            {named({f"rows_{fate}": _rows(fate) for fate in _COUNTED})},
            (select count(distinct line) from store.rejects r where r.file_id = f.file_id) as rows_rejected
        from core.loaded_files f
        left join fates x on x.file_id = f.file_id
        group by f.file_id, f.rows_read""")


def _fates(shape: Shape) -> Iterator[str]:
    for table in ("logbook_catch", *shape.other_kinds):
        columns, fate, joined = shape.stored_columns(table), "'loaded'", ""
        if "is_duplicate" in columns:
            fate = f"case when t.is_duplicate then 'duplicate' else {fate} end"
        if "event_key" in columns:
            fate = f"case when s.file_id is not null then 'superseded' else {fate} end"
            joined = (
                "left join core.superseded s on s.event_key = t.event_key and s.file_id = t.file_id"
            )
        # Counting lines is slower, so it is kept for the files whose rows are several records.
        for count, per_row in (("count(*)", "= 1"), ("count(distinct t.line)", "> 1")):
            yield (
                f"select t.file_id, {fate} as fate, {count} as n from store.{table} t {joined} "
                f"where t.file_id in (select file_id from core.loaded_files where records_per_row {per_row}) "
                "group by all"
            )


def _rows(fate: str) -> str:
    records = f"coalesce(sum(x.n) filter (where x.fate = '{fate}'), 0)"
    others = f"select sum(row_count) from store.fates o where o.file_id = f.file_id and o.fate = '{fate}'"
    return f"cast({records} + coalesce(({others}), 0) as bigint)"
