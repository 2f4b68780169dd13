"""Finds each source's new rows, so that rows which were published before cannot hide a bad file."""

from typing import Any

from catchbook.models.database import fetch, listed
from catchbook.pipeline.turnover.contents import Turnover, ids, rows_table
from catchbook.pipeline.workbench import Workbench
from catchbook.warehouse.store.resending import digests

# A rejected row is known by its faults and its event. The same fault twice is two rows.
_NEW_REJECTS = """
    with rejected as (
        select
            file_id, line, any_value(event_key) as event_key,
            bit_xor(distinct hash(field, value)) as faults
        from store.rejects left join store.rejected_catch using (file_id, line)
        where file_id in {new} or file_id in {old}
        group by file_id, line
    )
    select count(*) from (
        select event_key, faults from rejected where file_id in {new}
        except all
        select event_key, faults from rejected where file_id in {old}
    )"""
_FRESH_EVENTS = """
    with digests as materialized ({digests})
    select file_id, event_key from digests n
    anti join (from digests where file_id in {old}) o using (event_key, content)
    where file_id in {new}"""
_CORRECTED = """
    select count(*) as events, count(*) filter (where is_corrected) as corrected
    from core.corrected_effort where exclusion is null and {0}"""
_WHOLE_FILES = """
    select coalesce(sum(rows_read - rows_filtered), 0) as rows, coalesce(sum(rows_rejected), 0) as rejected
    from core.file_counts where file_id in {0}"""


class Novelty:
    """It is made once the new files are stored, and before the rows of the old ones are dropped."""

    def __init__(self, bench: Workbench, turnovers: list[Turnover], full: bool) -> None:
        self._db, self._shape = bench.db, bench.project.config.shape
        done = {(a.source, a.sha256): a.action for a in bench.catalog.actions}
        after = [(t, c, done.get((c.table, c.sha256))) for t in turnovers for c in t.after]
        arrived = {
            (a.source, a.sha256) for a in bench.catalog.actions if a.action in ("added", "replaced")
        }
        # The numbers of each source's new and changed files, and of the files that were only read again.
        self.delivered: dict[str, list[int]] = {}
        self._reread = []
        regained = {(entry.source, entry.sha256) for entry in bench.catalog.regained}
        for turnover, content, action in after:
            if (content.table, content.sha256) in arrived:
                self.delivered.setdefault(turnover.source, []).append(content.file_id)
            elif action and not full and (content.table, content.sha256) not in regained:
                self._reread.append(content.file_id)
        self._counts: dict[str, dict[str, int]] = {}
        self._db.execute(
            "create temp table fresh_events (source varchar, file_id integer, event_key bigint)"
        )
        gate = bench.project.config.gate
        if gate and (gate.max_rejected_share, gate.max_corrected_share) != (None, None):
            for turnover in turnovers:
                if turnover.before and turnover.source in self.delivered:
                    self._counts[turnover.source] = self._compare(turnover)

    def _compare(self, turnover: Turnover) -> dict[str, int]:
        db, kind = self._db, turnover.after[0].kind
        table, new = rows_table(kind), ids(turnover.came)
        if changed := turnover.changed_events(self._shape):
            old = ids(turnover.before)
            among = f"event_key in ({changed})"
            hashed = digests(self._shape, among)
            if kind != "logbook":
                hashed = f"""
                    select file_id, event_key, sum(hash(hash(*columns(* exclude (file_id, line))))) as content
                    from store.{table} where {among} group by file_id, event_key"""
            fresh = _FRESH_EVENTS.format(digests=hashed, old=old, new=new)
            db.execute(f"insert into fresh_events select ?, * from ({fresh})", [turnover.source])
            rows = f"""
                select file_id, line from store.{table} semi join fresh_events using (file_id, event_key)
                where file_id in {new}"""
        else:  # Such records are new unless they take the place of equal ones.
            old = ids(turnover.went)
            rows = f"""
                with numbered as (
                    select file_id, line, hash(*columns(* exclude (file_id, line))) as content,
                        row_number() over (partition by file_id in {new}, content order by file_id, line) as turn
                    from store.{table} where file_id in {new} or file_id in {old}
                )
                select file_id, line from numbered
                anti join (from numbered where file_id in {old}) using (content, turn)
                where file_id in {new}"""
        ((loaded,),) = db.execute(
            f"select count(distinct (file_id, line)) from ({rows})"
        ).fetchall()
        ((rejected,),) = db.execute(_NEW_REJECTS.format(old=old, new=new)).fetchall()
        return {"rows": loaded + rejected, "rejected": rejected}

    def shares(self) -> dict[str | None, dict[str, float | None]]:
        """The shares rejected and corrected of each source's new rows, once the results are derived.

        The files that were only read again are under None.
        """
        parts = [*self.delivered.items(), (None, self._reread)]
        return {source: self._shares(source, listed(files)) for source, files in parts if files}

    def _shares(self, source: str | None, files: str) -> dict[str, float | None]:
        counts: dict[str, Any]
        if source in self._counts:
            fresh = "(file_id, event_key) in (select file_id, event_key from fresh_events where source = ?)"
            counts = self._counts[source] | fetch(self._db, _CORRECTED.format(fresh), [source])[0]
        else:
            (counts,) = fetch(self._db, _WHOLE_FILES.format(files))
            counts |= fetch(self._db, _CORRECTED.format(f"file_id in {files}"))[0]
        return {
            "rejected_share": counts["rejected"] / counts["rows"] if counts["rows"] else None,
            "corrected_share": counts["corrected"] / counts["events"] if counts["events"] else None,
        }
