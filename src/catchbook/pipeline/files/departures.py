"""Says how much has left a source whose files replace each other."""

from catchbook.pipeline.workbench import Workbench


def departures(bench: Workbench, name: str, old_ids: set[int], new_ids: set[int]) -> list[str]:
    """A warning of what the old files had and the new ones lack. The rows of both must be stored."""
    if not old_ids - new_ids:
        return []
    config = bench.project.config
    source = config.sources[name]
    table = "logbook_catch" if source.kind == "logbook" else source.kind
    columns = config.shape.stored_columns(table)
    old, new = (
        f"from store.{table} where file_id in ({', '.join(map(str, [0, *ids]))})"
        + (" and not is_duplicate" if "is_duplicate" in columns else "")
        for ids in (old_ids, new_ids)
    )
    kg, fish = (n if n in columns else "null::double" for n in ("catch_kg", "catch_count"))
    if "event_key" in columns:
        gone = f"""
            select max(kg) as kg, max(fish) as fish from (
                select event_key, sum({kg}) as kg, sum({fish}) as fish
                from (select * {old}) anti join (select event_key {new}) using (event_key)
                group by event_key, file_id
            ) group by event_key"""
    else:
        rows = "select * exclude (file_id, line)"
        gone = f"select {kg} as kg, {fish} as fish from ({rows} {old} except all {rows} {new})"
    query = f"select count(*), sum(kg), sum(fish) from ({gone})"
    ((count, weight, number),) = bench.db.execute(query).fetchall()
    if not count:
        return []
    noun = ("event" if "event_key" in columns else "record") + ("" if count == 1 else "s")
    amounts = [
        f"{f'{value:,.1f}'.removesuffix('.0')} {unit}"
        for value, unit in ((weight, "kg"), (number, "fish"))
        if value
    ]
    catch = f", with {' and '.join(amounts)} as reported" if amounts else ""
    why = "Its joined files no longer give" if source.join else "Its latest snapshot lacks"
    them = "it" if count == 1 else "them"
    query = "select 1 from store.contents where source = ? and 'event' in string_split(fields, ' ')"
    is_named = "event_key" in columns and bench.db.execute(query, [name]).fetchall()
    changed = "" if is_named else f", though a corrected form of {them} may now count"
    return [f"The source {name} has lost {count:,} {noun}{catch}. {why} {them}{changed}."]
