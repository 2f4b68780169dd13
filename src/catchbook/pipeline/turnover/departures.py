"""Says what a run takes out of the totals, and why. Amounts are as they were reported."""

from collections.abc import Iterator
from typing import Any

from catchbook.models.database import fetch
from catchbook.pipeline.turnover.contents import Content, Turnover, counted_rows, ids
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.summary import Departure
from catchbook.warehouse.store.layout import keeps

_EVENTS_GONE = """
    with old_rows as materialized ({old}), new_rows as materialized ({new})
    select
        file_id, event_key in (select event_key from new_rows) as stays,
        count(distinct event_key) as count, sum(kg) as kg, sum(fish) as fish
    from old_rows o
    anti join new_rows n on n.event_key = o.event_key
        and (n.species = o.species or o.species is null or coalesce(o.kg, o.fish) = 0)
    group by all
    order by stays, file_id"""
_NEWLY_OUTSIDE = """
    with newly as materialized (
        from core.exclusions anti join excluded_before using (event_key)
        anti join arrived_events using (event_key)
    ),
    caught as (
        select event_key, sum(catch_kg) as kg, sum(catch_count) as fish
        from store.logbook_catch semi join newly using (event_key)
        anti join core.superseded using (event_key, file_id)
        where not is_duplicate
        group by event_key
    )
    select f.source, exclusion, count(*) as count, sum(kg) as kg, sum(fish) as fish
    from newly
    join (
        select distinct event_key, file_id from store.logbook_events semi join newly using (event_key)
        anti join core.superseded using (event_key, file_id)
    ) using (event_key)
    join core.loaded_files f using (file_id)
    left join caught using (event_key)
    group by all
    order by all"""
_OUTSIDE = "select source, sum(outside_events) from core.effort_totals group by source"
_MOST_NAMED = 3


class Departures:
    """It is made once the new files are stored, and before the rows of the old ones are dropped."""

    def __init__(self, bench: Workbench, turnovers: list[Turnover]) -> None:
        self._bench, self._db, self._shape = bench, bench.db, bench.project.config.shape
        self._reread = {t.source for t in turnovers if t.is_reread}
        self._had_rules = keeps(self._db, "exclusions")
        self._outside = dict(self._db.execute(_OUTSIDE).fetchall()) if self._had_rules else {}
        if self._had_rules:
            self._db.execute("""
                create temp table excluded_before as select event_key from core.exclusions;
                create temp table arrived_events (event_key bigint)""")
        self._found = [found for turnover in turnovers for found in self._of_source(turnover)]

    def all(self) -> list[Departure]:
        """With the events that are now outside the fishery, so the results must have been derived."""
        query = "from core.exclusions anti join excluded_before using (event_key) limit 1"
        if not self._had_rules or not fetch(self._db, query):
            return self._found
        outside, now = [], dict(self._db.execute(_OUTSIDE).fetchall())
        for row in fetch(self._db, _NEWLY_OUTSIDE):
            name = row["source"]
            # Under new ids, every event that was outside already seems to be so for the first time.
            if name not in self._reread or now[name] > self._outside.get(name, now[name]):
                why = f"they are now outside the fishery ({row['exclusion']})"
                outside.append(_departure(name, "outside_fishery", [], "event", row, why))
        return self._found + outside

    def _of_source(self, turnover: Turnover) -> Iterator[Departure]:
        changed = turnover.changed_events(self._shape)
        if not turnover.before or turnover.is_reread:
            names = {content.file for content in turnover.before}
            added = [c for c in turnover.came if c.file not in names and not turnover.is_snapshots]
            self._note_arrivals(f"store.logbook_events where file_id in {ids(added)}")
            if turnover.before:
                yield from self._of_rereading(
                    turnover, [c for c in turnover.after if c not in added]
                )
        elif changed and (turnover.came or turnover.went):
            self._db.execute(f"create or replace temp table changed_events as {changed}")
            yield from self._of_events(turnover)
        elif turnover.went:
            old = counted_rows(self._shape, turnover.went)
            new = counted_rows(self._shape, turnover.came) if turnover.came else f"{old} limit 0"
            query = f"select count(*) as count, sum(kg) as kg, sum(fish) as fish from (({old}) except all ({new}))"
            if (row := fetch(self._db, query)[0])["count"]:
                yield self._described(turnover, turnover.went, "record", row, _CORRECTED)

    def _note_arrivals(self, rows: str) -> None:
        if self._had_rules:
            self._db.execute(f"insert into arrived_events select event_key from {rows}")

    def _of_events(self, turnover: Turnover) -> Iterator[Departure]:
        old = counted_rows(self._shape, turnover.before, "changed_events")
        self._db.execute(f"create or replace temp table old_events as {old}")
        self._note_arrivals("changed_events anti join old_events using (event_key)")
        new = "from old_events limit 0"
        if turnover.after:
            self._db.execute(
                "delete from changed_events where event_key not in (select event_key from old_events)"
            )
            new = counted_rows(self._shape, turnover.after, "changed_events")
        by_id = {content.file_id: content for content in turnover.before}
        by_id |= {new.file_id: old for old, new in turnover.versions()}
        groups: dict[tuple[bool, str], list[dict[str, Any]]] = {}
        if fetch(self._db, "from old_events limit 1"):
            for row in fetch(self._db, _EVENTS_GONE.format(old="from old_events", new=new)):
                reason = self._reason(turnover, by_id[row["file_id"]])
                groups.setdefault((row["stays"], reason), []).append(row)
        is_named = all("event" in content.fields.split() for content in turnover.before)
        for (stays, _), rows in groups.items():
            sums = {key: sum(row[key] or 0 for row in rows) for key in ("count", "kg", "fish")}
            more = _EMPTIED if stays and turnover.is_joined else ""
            more += "" if stays or is_named else _CORRECTED
            files = [by_id[row["file_id"]] for row in rows]
            yield self._described(turnover, files, "catch" if stays else "event", sums, more)

    def _of_rereading(self, turnover: Turnover, after: list[Content]) -> Iterator[Departure]:
        """The events cannot be matched, so only a net loss shows."""
        old, new = (self._totals(contents) for contents in (turnover.before, after))
        lost = {key: max(round(old[key] - new[key], 3), 0) for key in old}
        if any(lost.values()):
            why = "its files were read again under new settings"
            if turnover.went:
                why += f", and it no longer has {_named(turnover.went)} as before"
            noun = "event" if turnover.changed_events(self._shape) else "record"
            yield _departure(turnover.source, "reread", turnover.went, noun, lost, why)

    def _totals(self, contents: list[Content]) -> dict[str, float]:
        if not contents:
            return {"count": 0, "kg": 0, "fish": 0}
        rows = counted_rows(self._shape, contents)
        each = "distinct event_key" if "event_key" in self._db.sql(rows).columns else "*"
        sums = ", ".join(f"coalesce(exact_sum({name}), 0) as {name}" for name in ("kg", "fish"))
        return fetch(self._db, f"select count({each}) as count, {sums} from ({rows})")[0]

    def _reason(self, turnover: Turnover, file: Content) -> str:
        catalog, source = (
            self._bench.catalog,
            self._bench.project.config.sources.get(turnover.source),
        )
        states = {
            e.state for e in catalog.entries if (e.source, e.sha256) == (file.table, file.sha256)
        }
        if not source:
            return "source_removed"
        if "withdrawn" in states:
            return "withdrawn"
        if turnover.is_joined and "loaded" in states:
            return "joined_table"
        if source.deliveries == "snapshots" or source.database:
            return "snapshot"
        return "superseded" if "loaded" in states else "replaced"

    def _described(
        self, turnover: Turnover, files: list[Content], noun: str, row: dict[str, Any], more: str
    ) -> Departure:
        reason = self._reason(turnover, files[0])
        why, remedy = _WHY[reason]
        if reason in ("withdrawn", "source_removed"):
            more = ""
        why = why.format(files=_named(files))
        remedy = remedy.format(source=turnover.source) if noun != "catch" else ""
        return _departure(turnover.source, reason, files, noun, row, why, more + remedy)


_CORRECTED = " A row whose values were corrected is among these too."
_EMPTIED = " A parent whose children have gone counts as an event that caught nothing, unless it is removed too."
# What to say of each reason, and what may be done about it.
_WHY = {
    "source_removed": (
        "it is no longer configured",
        ' If it has been renamed, set formerly = "{source}" under its new name.',
    ),
    "withdrawn": ("of the withdrawal of {files}", ""),
    "joined_table": ("a file of its joined tables changed", ""),
    "snapshot": ("its last snapshot changed", ""),
    "superseded": ("a later file supersedes their rows in {files}", ""),
    "replaced": (
        "a new version took the place of {files}",
        ' If a file of that name should add to the last one, see deliveries = "additions".',
    ),
}


def _named(files: list[Content]) -> str:
    names = sorted({content.file for content in files})
    more = f" and {len(names) - _MOST_NAMED:,} more files" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _departure(
    source: str,
    reason: str,
    files: list[Content],
    noun: str,
    row: dict[str, Any],
    why: str,
    more: str = "",
) -> Departure:
    """`noun` is `catch` where the events stay and only some of their species go."""
    count, kg, fish = int(row["count"]), row["kg"] or 0, row["fish"] or 0
    units = ((kg, "kg"), (fish, "fish"))
    caught = " and ".join(f"{f'{n:,.1f}'.removesuffix('.0')} {unit}" for n, unit in units if n)
    things = f"{count:,} {noun.replace('catch', 'event')}{'' if count == 1 else 's'}"
    lost = f"catch from {things}" if noun == "catch" else things if count else "catch"
    lost += f", with {caught} as reported" if caught else ""
    return Departure(
        source=source,
        reason=reason,
        files=sorted({content.file for content in files}),
        events=count if noun == "event" else 0,
        records=count if noun == "record" else 0,
        catch_kg=float(kg),
        catch_count=float(fish),
        message=f"The source {source} has lost {lost}, because {why}.{more}",
    )
