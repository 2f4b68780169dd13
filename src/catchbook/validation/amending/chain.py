"""Writes steps as one query, in which each sees what the one before left, and as the log of their changes."""

from collections.abc import Collection, Iterable

import pandera.pandas as pa

from catchbook.models.database import quoted
from catchbook.models.model import union
from catchbook.schemas.contract import breaches
from catchbook.schemas.fields import about, table
from catchbook.schemas.own_names import public
from catchbook.schemas.shape import NEVER_BLANK
from catchbook.validation.amending.steps import Step
from catchbook.validation.columns import calendar, named

_NO_NUMBER, _NO_TEXT = "cast(null as double)", "cast(null as varchar)"


class Chain:
    """`rows` is a query that has `columns`, among which are the `fields` that steps may change.

    For each of `decided` it also has `reason_NAME`, which is not null where an override holds.
    The result has `excluded_by`, and `invalid_NAME` for each of `imputed`: the rule that says so.
    """

    def __init__(
        self,
        rows: str,
        columns: Iterable[str],
        fields: dict[str, pa.Column],
        decided: Collection[str] = (),
        imputed: Collection[str] = (),
    ) -> None:
        self._fields, self._decided, self._queries = fields, decided, [rows]
        self._columns, self._imputed = list(columns), imputed
        self._logged: list[tuple[str, str, dict[str, str]]] = []
        self._hits: list[str] = []
        # The columns that may differ from what was reported.
        self.changed: dict[str, None] = {}
        self._select(dict.fromkeys(["excluded_by", *(f"invalid_{n}" for n in imputed)], _NO_TEXT))

    @property
    def sql(self) -> str:
        """Every row after the last step."""
        steps = ",\n".join(f"step_{n} as ({query})" for n, query in enumerate(self._queries))
        return f"with {steps}\nselect * from step_{len(self._queries) - 1}"

    @property
    def is_touched(self) -> str:
        """The condition that a step applied to a row."""
        return " or ".join(self._hits)

    def log(self, rows: str, origin: str, species: bool) -> str:
        """A query for each change in the table `rows`, with the columns `origin`."""
        return union(
            f"select {origin}, {of if species else _NO_TEXT} as species, {named(columns)} "
            f"from {rows} where {condition}"
            for condition, of, columns in self._logged
        )

    def apply(self, step: Step) -> None:
        """Adds a step."""
        n = len(self._hits)
        hit = f"hit_{n}"
        self._hits.append(hit)
        found = {
            hit: f"coalesce({step.when}, false)",
            f"donors_{n}": f"cast({step.donor_count} as bigint)",
        }
        found |= {
            f"new_{n}_{c}": f"case when {step.when} then {v} end" for c, v in step.values.items()
        }
        found |= {f"old_{n}_{column}": column for column in step.values}
        self._select(found | ({f"species_{n}": "species"} if "species" in self._fields else {}))
        for column in step.values:
            self._make_valid(column, f"new_{n}_{column}")
        self._change(step, n)
        if "area" in step.values and "region" in self._fields and "region" not in step.values:
            moved = f"case when t.is_{n}_area then a.region end"
            self._select(
                {"region": f"coalesce({moved}, t.region)"},
                "left join listed_areas a on a.area = t.area",
            )
            self.changed["region"] = None
        if {"date", "year", "month"} & step.values.keys():
            time = calendar([name for name in ("date", "year", "month") if name in self._columns])
            self._select(time, "cross join settings s")
            self.changed |= dict.fromkeys(time)

    def _change(self, step: Step, n: int) -> None:
        def applies(column: str) -> str:
            is_outranked = column in self._decided and step.rule != "override"
            return f"hit_{n} and reason_{column} is null" if is_outranked else f"hit_{n}"

        rule, changes = quoted(step.rule), {}
        for column in step.values:
            new, is_set = f"new_{n}_{column}", applies(column)
            if column in ("year", "month") and "date" in self._fields:
                is_set += " and date is null"
            # An override is logged even where it keeps the value.
            differs = "" if step.rule == "override" else f" and {new} is distinct from {column}"
            changes[f"is_{n}_{column}"] = is_set + differs
            changes[column] = f"case when {is_set} then {new} else {column} end"
            if column in self._imputed:
                changes[f"invalid_{column}"] = (
                    f"case when not ({is_set}{differs}) then invalid_{column} end"
                )
            self.changed[column] = None
            self._note(step, n, column, f"old_{n}_{column}", new)
        for column in step.invalid:
            changes[f"invalid_{column}"] = (
                f"coalesce(invalid_{column}, case when {applies(column)} then {rule} end)"
            )
        if step.excludes:
            changes[f"is_{n}_in_fishery"] = f"{applies('in_fishery')} and excluded_by is null"
            changes["excluded_by"] = (
                f"coalesce(excluded_by, case when {applies('in_fishery')} then {rule} end)"
            )
            self._note(step, n, "in_fishery", "1", "0")
        self._select(changes)

    def _make_valid(self, column: str, new: str) -> None:
        """A code is spelt as the warehouse spells it, and a value outside its field's limits is blank."""
        definition, value, join = self._fields[column], f"t.{new}", ""
        if about(definition, "reads") == "code":
            of_field = quoted(about(definition, "vocabulary") or column)
            join = f"left join known_spellings k on k.field = {of_field} and k.spelling = upper({value})"
            value = f"coalesce(k.code, nullif({value}, ''))"
        limits = [
            found
            for _, found, _ in breaches(table("", "", {value: definition}))
            if definition.checks
        ]
        if about(definition, "sql_type") == "double":
            limits.append(f"not abs({value}) < 1e300")
        if limits:
            value = f"case when not ({' or '.join(limits)}) then {value} end"
        self._select(
            {new: f"coalesce({value}, t.{column})" if column in NEVER_BLANK else value}, join
        )

    def _note(self, step: Step, n: int, column: str, old: str, new: str) -> None:
        kind = about(self._fields[column], "sql_type") if column in self._fields else "double"
        is_number = kind in ("double", "integer", "boolean")
        columns = {"step": str(step.number), "field": quoted(public(column))}
        for name, value in (("old", old), ("new", new)):
            columns[f"{name}_value"] = f"cast({value} as double)" if is_number else _NO_NUMBER
            columns[f"{name}_text"] = _NO_TEXT if is_number else f"cast({value} as varchar)"
        columns |= {"rule": quoted(step.rule), "donor": f"cast({step.donor} as varchar)"}
        columns |= {"donor_count": f"donors_{n}", "reason": step.reason}
        self._logged.append((f"is_{n}_{column}", f"species_{n}", columns))

    def _select(self, columns: dict[str, str], join: str = "") -> None:
        """Adds a query that adds or replaces these columns."""
        selected = {name: f"t.{name}" for name in self._columns} | columns
        self._queries.append(
            f"select {named(selected)} from step_{len(self._queries) - 1} t {join}"
        )
        self._columns = list(selected)
