"""Declares the stored tables to the other models, and lists the files that are loaded."""

from collections.abc import Iterator

from catchbook.ingest.presets import is_row_per_event
from catchbook.ingest.reference import References
from catchbook.models.database import quoted
from catchbook.models.model import Model, model
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config
from catchbook.validation.columns import supplied
from catchbook.warehouse.store.layout import TABLES


def models(config: Config, references: References) -> Iterator[Model]:
    for name in TABLES:
        yield Model(f"store.{name}", "A stored table.", "", key=(), kind="input")
    by_row = [quoted(name) for name, source in config.sources.items() if is_row_per_event(source)]
    views = " ".join(f"when '{name}' then '{about(k, 'view')}'" for name, k in KINDS.items())
    has = ", ".join(
        f"list_contains(string_split(c.fields, ' '), '{public(name)}') as has_{name}"
        for name in supplied(config.shape)
    )
    added = [quoted(n) for n, source in config.sources.items() if source.deliveries == "additions"]
    yield model(f"""-- name: loaded_files
        -- One row per loaded content, under the first of its names in path order. A joined table's
        -- files rank first, so that an event with no catch never supersedes one that has some.
        -- key: file_id
        -- keep: whole
        -- years: apart
        with names as (
            select split_part(k.source, ':', 1) as source, sha256, min(file) as file,
                nullif(array_to_string(list_sort(list(file))[2:], '; '), '') as copies,
                k.source as table_key, try_cast(split_part(k.source, ':', 2) as integer) as joined_table,
                min(arrival) as arrival
            from store.catalog k
            where state = 'loaded'
            group by k.source, sha256
        )
        select c.file_id, n.*,
            row_number() over (
                order by n.source, n.joined_table nulls last,
                    case when n.source in ({", ".join(added or ["''"])}) then n.arrival end, n.file
            ) as path_rank,
            c.kind, case c.kind {views} end as view_name, c.rows_read, c.records_per_row, c.fields,
            n.source in ({", ".join(by_row or ["''"])}) as is_row_per_event, {has}
        from store.contents c
        join names n on n.table_key = c.source and n.sha256 = c.sha256""")
