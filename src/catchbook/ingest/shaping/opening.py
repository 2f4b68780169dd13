"""Fits a source's plan to one table, and gives its records."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from catchbook.ingest.convert import Style
from catchbook.ingest.formats.table import Chunk, Table, header_key
from catchbook.ingest.mapping import Mapping
from catchbook.ingest.records import Records
from catchbook.ingest.shaping import keys
from catchbook.ingest.shaping.computing import Computation
from catchbook.ingest.shaping.joining import Joined, offered_headers
from catchbook.ingest.shaping.parents import Parent
from catchbook.ingest.shaping.plan import Formula, Plan
from catchbook.ingest.shaping.shaped import Shaped
from catchbook.ingest.shaping.uses import Use, style_of
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.column import is_amount_caught
from catchbook.schemas.settings.project import Config
from catchbook.schemas.settings.source import Column


class _HeaderOnly(Table):
    def __init__(self, header: list[str]) -> None:
        super().__init__()
        self.header = header

    def read(self) -> Iterator[Chunk]:
        return iter(())


class ShapedRecords:
    """`records.batches` raises `Unsettled` if `settle` must be called first, which replaces `records`.

    Those of the headers `lacking` that the first parent does not have are there, but unknown on every row.
    """

    def __init__(
        self,
        child: Table,
        plan: Plan,
        parents: list[Parent],
        config: Config,
        lacking: tuple[str, ...] = (),
    ) -> None:
        self._plan, self._config = plan, config
        offered = offered_headers(child.header, parents, plan.named, lacking)
        taken = set(map(header_key, [*child.header, *offered]))
        absent = [
            name for key, name in {header_key(n): n for n in lacking}.items() if key not in taken
        ]
        self._header = [*child.header, *offered, *absent]
        mapping = self._records(_HeaderOnly([*self._header, *plan.formulas]), None).mapping
        self._mapped = list(self._field_uses(mapping))
        self._uses = [use for use in self._mapped if use.is_numeric or use.is_dated]
        self._uses += [use for formula in self._formulas() for use in self._inputs(formula)]
        also_read = set(map(header_key, plan.inputs | plan.keys))
        added = {
            name: origin
            for name, origin in offered.items()
            if name not in mapping.unread or header_key(name) in also_read
        }
        amounts = [
            public(n) for n, column in plan.schema.columns.items() if is_amount_caught(column)
        ]
        child.amounts = {i for i, name in enumerate(child.header) if name in self._feeding(amounts)}
        child.durations = plan.durations()
        filled = self._feeding(plan.source.fill_down)
        if theirs := sorted(filled & added.keys()):
            raise RefusedFile(
                f'"{theirs[0]}" is in a joined table, and fill_down applies only to the source\'s own '
                "columns. Fill the cells in, or remove the field from fill_down."
            )
        self.joined = Joined(child, parents, added, absent, f"sources.{plan.name}.join")
        self.joined.filled = [i for i, name in enumerate(child.header) if name in filled]
        if child.delimiter == ";" and not plan.source.decimal:
            self.settle()
        else:
            self._shape(Style(plan.source.decimal))

    def settle(self) -> None:
        """Works out the decimal mark and the order of dates, from filtered rows too."""
        self.joined.prepare(self._uses, as_numbers=True)
        self._shape(style_of(self.joined, self._uses, self._plan.source.decimal))
        self.table.shows_all = True
        self.records.settle()
        self.table.shows_all = False

    def parents_read(self) -> dict[str, int]:
        """The fields and headers whose cells come from one parent, with its place among the joins."""
        origins = {name: number for name, (number, _) in self.joined.added.items()}
        found = dict(origins)
        for field in map(public, self._plan.schema.columns):
            tables = {origins.get(header) for header in self._feeding([field])}
            if len(tables) == 1 and (number := min(tables, key=str)) is not None:
                found[field] = number
            elif tables:
                found.pop(field, None)
        return found

    def _feeding(self, fields: list[str]) -> set[str]:
        """The headers from which these fields are read or worked out."""
        formulas = [formula for formula in self._plan.formulas.values() if formula.field in fields]
        uses = [use for use in self._mapped if public(use.name) in fields]
        return {use.header for use in chain(uses, *map(self._inputs, formulas))}

    def _shape(self, style: Style) -> None:
        plan = self._plan
        self.joined.prepare(self._uses, as_numbers=style.mark == ",")

        def bound(formula: Formula) -> Computation:
            uses = self._inputs(formula)
            return Computation(
                formula.compiled, formula.key, formula.field, uses, self.joined, plan.source, style
            )

        columns = {header: bound(formula) for header, formula in plan.formulas.items()}
        self.table = Shaped(self.joined, bound(plan.where) if plan.where else None, columns)
        self.records = self._records(self.table, style.mark)

    def _records(self, table: Table, mark: str | None) -> Records:
        plan = self._plan
        source = plan.source.model_copy(update={"decimal": mark, "fill_down": []})
        start_month, gears = (
            self._config.fishery.year_start_month,
            self._config.rules.shotless_gears,
        )
        return Records(table, source, plan.schema, Path(), plan.name, start_month, None, gears)

    def _formulas(self) -> list[Formula]:
        return list(filter(None, (self._plan.where, *self._plan.formulas.values())))

    def _field_uses(self, mapping: Mapping) -> Iterator[Use]:
        """A field of several headers is put together as text, unless it is a date and a time."""
        for binding in mapping.all_bindings:
            reads, places = (
                about(self._plan.schema.columns[binding.field], "reads"),
                binding.columns,
            )
            is_whole = len(places) == 1 or (reads == "time" and len(places) == 2)
            for index in places if not binding.derive else ():
                if index < len(self._header):
                    is_typed = is_whole and index == places[0] and not binding.is_optional
                    yield Use(
                        self._header[index],
                        reads if is_typed else "text",
                        binding.field,
                        binding.spec,
                    )

    def _inputs(self, formula: Formula) -> list[Use]:
        """A header that is also mapped keeps its `format` and `missing`."""
        uses = []
        for name, reads in formula.compiled.inputs:
            hint = " Text goes in 'single quotes'."
            header = self._header[keys.need(self._header, name, formula.key, hint)]
            mapped = next((use.spec for use in self._mapped if use.header == header), Column())
            spec = Column().model_copy(update={"format": mapped.format, "missing": mapped.missing})
            uses.append(Use(header, reads, None, spec))
        return uses
