"""Says how much has left a source whose files replace each other."""

from catchbook.pipeline.workbench import Workbench

_EVENTS_GONE = """
    select max(kg) as kg, max(fish) as fish from (
        select event_key, sum({kg}) as kg, sum({fish}) as fish
        from old_rows
        where {condition}
        group by event_key, file_id
    ) group by event_key"""
_RECORDS_GONE = (
    "select {kg} as kg, {fish} as fish from ({rows} old_rows except all {rows} new_rows)"
)
_IS_GONE = "event_key not in (select event_key from new_rows)"
_IS_EMPTIED = (
    "species is not null and event_key in "
    "(select event_key from new_rows group by event_key having count(species) = 0)"
)


def departures(bench: Workbench, name: str, old_ids: set[int], new_ids: set[int]) -> list[str]:
    """Warnings of what the old files had and the new ones lack. The rows of both must be stored."""
    if not old_ids - new_ids:
        return []
    source = bench.project.config.sources[name]
    table = "logbook_catch" if source.kind == "logbook" else source.kind
    columns = bench.project.config.shape.stored_columns(table)
    old, new = (
        f"from store.{table} where file_id in ({', '.join(map(str, [0, *ids]))})"
        + (" and not is_duplicate" if "is_duplicate" in columns else "")
        for ids in (old_ids, new_ids)
    )
    kg, fish = (n if n in columns else "null::double" for n in ("catch_kg", "catch_count"))
    has_events = "event_key" in columns

    def amount(condition: str) -> str | None:
        gone = (_EVENTS_GONE if has_events else _RECORDS_GONE).format(
            kg=kg, fish=fish, condition=condition, rows="select * exclude (file_id, line) from"
        )
        tables = f"with old_rows as not materialized ({old}), new_rows as not materialized ({new})"
        query = f"{tables} select count(*), sum(kg), sum(fish) from ({gone})"
        ((count, weight, number),) = bench.db.execute(query).fetchall()
        return _described(count, "event" if has_events else "record", weight, number)

    warnings = []
    if lost := amount(_IS_GONE):
        why = "a file of its joined tables changed" if source.join else "its last snapshot changed"
        query = "from store.contents where source = ? and 'event' in string_split(fields, ' ')"
        is_named = has_events and bench.db.execute(query, [name]).fetchall()
        doubt = "" if is_named else " A row whose values were corrected is among these too."
        warnings.append(f"The source {name} has lost {lost}, because {why}.{doubt}")
    if source.join and has_events and (emptied := amount(_IS_EMPTIED)):
        warnings.append(
            f"The source {name} has lost the catch of {emptied}. A parent whose children have gone "
            "counts as an event that caught nothing, unless it is removed too."
        )
    return warnings


def _described(count: int, noun: str, weight: float | None, number: float | None) -> str | None:
    amounts = [
        f"{f'{value:,.1f}'.removesuffix('.0')} {unit}"
        for value, unit in ((weight, "kg"), (number, "fish"))
        if value
    ]
    catch = f", with {' and '.join(amounts)} as reported" if amounts else ""
    return f"{count:,} {noun}{'' if count == 1 else 's'}{catch}" if count else None
