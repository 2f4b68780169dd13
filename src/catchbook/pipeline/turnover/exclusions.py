"""Says what rules and overrides have newly put outside the fishery. Amounts are as they were reported."""

from collections.abc import Iterator

from catchbook.models.database import fetch
from catchbook.models.model import union
from catchbook.pipeline.turnover.contents import Turnover
from catchbook.pipeline.turnover.telling import departure
from catchbook.pipeline.workbench import Workbench
from catchbook.schemas.summary import Departure
from catchbook.schemas.table_keys import source_of
from catchbook.warehouse.store.layout import keeps

_SOURCES = """
    select distinct event_key, f.source from store.logbook_events semi join newly using (event_key)
    join core.loaded_files f using (file_id)"""
_EVENTS = f"""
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
    select source, exclusion as rule, count(*) as count, exact_sum(kg) as kg, exact_sum(fish) as fish
    from newly join ({_SOURCES}) using (event_key) left join caught using (event_key)
    group by all order by all"""
_SPECIES = f"""
    with newly as materialized (
        from core.replaced_catch anti join species_before using (event_key, species)
        anti join arrived_events using (event_key) anti join core.exclusions using (event_key)
        where is_left_out
    )
    select source, 'a rule on the catch' as rule, count(distinct event_key) as count,
        exact_sum(reported_kg) as kg, exact_sum(catch_count) as fish
    from newly join ({_SOURCES}) using (event_key)
    group by all order by all"""
_EXCLUDED_RECORDS = """
    select f.source, f.sha256, file_id, line, rule from core.record_corrections
    join core.loaded_files f using (file_id) where field = 'in_fishery'"""
_RECORDS = f"""
    select source, rule, count(*) as count, exact_sum(kg) as kg, exact_sum(fish) as fish
    from ({_EXCLUDED_RECORDS}) anti join records_before using (sha256, line)
    semi join files_before using (sha256) join ({{amounts}}) using (file_id, line)
    group by all order by all"""
_TOTALS = """
    select source, sum(outside_events), (select sum(outside_kg) from core.catch_totals c where c.source = e.source)
    from core.effort_totals e group by source"""


class Exclusions:
    """It is made before the results are derived again, and keeps what was outside the fishery until then."""

    def __init__(self, bench: Workbench, turnovers: list[Turnover]) -> None:
        self._db = db = bench.db
        self._shape = bench.project.config.shape
        db.execute("create temp table arrived_events (event_key bigint)")
        self._is_known = keeps(db, "exclusions") and keeps(db, "replaced_catch")
        if not self._is_known:
            db.execute("create temp table excluded_before (event_key bigint)")
            return
        db.execute(f"""
            create temp table excluded_before as select event_key from core.exclusions;
            create temp table species_before as select event_key, species from core.replaced_catch where is_left_out;
            create temp table records_before as {_EXCLUDED_RECORDS};
            create temp table files_before as select sha256 from core.loaded_files""")
        self._reread = {t.source: source_of(t.before[0].table) for t in turnovers if t.is_reread}
        self._outside = self._totals() if self._reread else {}

    def _totals(self) -> dict[str, dict[str, float]]:
        rows = self._db.execute(_TOTALS).fetchall()
        return {source: {"event": events, "catch": kg or 0} for source, events, kg in rows}

    def note_arrivals(self, rows: str) -> None:
        """Notes events that are new, and so cannot have left the fishery."""
        if self._is_known:
            self._db.execute(f"insert into arrived_events select event_key from {rows}")

    def new(self) -> Iterator[Departure]:
        """What was inside the fishery before the run, and no longer is."""
        if not self._is_known:
            return
        now = self._totals() if self._reread else {}
        for noun, query in (("event", _EVENTS), ("catch", _SPECIES), ("record", self._records())):
            for row in fetch(self._db, query):
                name = row["source"]
                # Under new ids, all that was outside already seems to be so for the first time.
                if noun != "record" and name in self._reread:
                    earlier = self._outside.get(self._reread[name], now[name])
                    if now[name][noun] <= earlier[noun]:
                        continue
                why = f"{'it is' if noun == 'catch' else 'they are'} now outside the fishery ({row['rule']})"
                yield departure(name, "outside_fishery", [], noun, row, why)

    def _records(self) -> str:
        def amounts(kind: str) -> str:
            columns = self._shape.stored_columns(kind)
            kg, fish = (n if n in columns else "null::double" for n in ("catch_kg", "catch_count"))
            return f"select file_id, line, sum({kg}) as kg, sum({fish}) as fish from store.{kind} group by all"

        if not fetch(self._db, f"{_EXCLUDED_RECORDS} limit 1"):
            return _EXCLUDED_RECORDS
        return _RECORDS.format(amounts=union(map(amounts, self._shape.other_kinds)))
