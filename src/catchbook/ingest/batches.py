"""Puts converted columns together as records, with the faults found on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest import measures, wide
from catchbook.ingest.cells import dates, values
from catchbook.ingest.convert import ARROW_TYPES, Converted, Converter, Style
from catchbook.ingest.formats.table import Chunk, as_mask, coded, decoded, header_key
from catchbook.ingest.mapping import Binding, Mapping
from catchbook.ingest.presets import is_row_per_event
from catchbook.ingest.repeats import row_hashes, row_texts, runs_of
from catchbook.ingest.vetting.totals import Found
from catchbook.ingest.wide import Columns
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.column import Column
from catchbook.schemas.settings.source import Source

REMARKS = pa.schema(
    [("line", pa.int64()), ("field", pa.string()), ("value", pa.string()), ("reason", pa.string())]
)
_NO_REMARKS = REMARKS.empty_table()
_NO_NOTES = pa.schema(
    [("line", pa.int64()), ("rule", pa.string()), ("message", pa.string())]
).empty_table()
# In a wide file: the fields of each species, area or time.
Catches = dict[str, dict[str, Converted]]


@dataclass(frozen=True)
class Batch:
    """Some of a file's rows.

    `records` has every field, `line`, and `<field>__text` for each field that the schema checks.
    Its columns may be dictionary-coded. A row of a wide file gives one record a catch column,
    or, where blanks or zeros are no catch, one for each cell that has a catch and at least one.
    Where repeats count once it has `row_hash`, and where each row is an event, `row_text`.

    Logbook records that have the same number in `runs` agree on all but the catch.
    """

    rows_read: int
    records: pa.Table
    faults: pa.Table
    unknown_codes: pa.Table
    runs: NDArray[np.int32]
    # Doubts about the file, with the lines that raise them. Each check's first is kept.
    notes: pa.Table = field(default_factory=lambda: _NO_NOTES)
    # Flags on rows that load. They are kept for every line.
    doubts: pa.Table = field(default_factory=lambda: _NO_NOTES)
    # Its rows are compared with all the others of their file.
    needs_whole_file: bool = False


@dataclass
class Assembler:
    """Makes the batches of files that have one header. `source` names its fields as `schema` does."""

    source: Source
    schema: pandera.DataFrameSchema
    mapping: Mapping
    header: list[str]
    year_start_month: int
    shotless_gears: Sequence[str]

    def __post_init__(self) -> None:
        self._by_row = self.schema.name == "logbook" and is_row_per_event(self.source)
        bindings = self.mapping.all_bindings
        self._counted_once = {b.field for b in bindings if b.spec.once_per is not None}

    def batch(
        self, chunk: Chunk, fields: dict[str, Converted], catches: Catches, totals: Found
    ) -> Batch:
        """The records of some rows, from their converted columns."""
        size = len(chunk.lines)
        notes = self._divide_totals(chunk, fields)
        columns = self._row_columns(chunk, fields)
        if self.mapping.across not in ("year", "month"):
            self._to_calendar(columns, fields.get("year"))
        self._blank_undated_times(columns)
        records, rows = (
            self._spread(chunk, columns, fields, catches) if catches else (pa.table(columns), None)
        )

        named = list(fields.items())
        for code, cells in catches.items():
            for name, found in cells.items():
                reasons = pc.binary_join_element_wise(f"Under {code}:", found.reasons, " ")
                named.append((name, replace(found, reasons=reasons)))
        faults = [
            _remarks(chunk, name, found.texts, found.rejected, found.reasons)
            for name, found in named
            if found.rejected.size and not self._is_derived(name)
        ]
        doubts = [
            _remarks(chunk, "area" if self._is_derived(name) else name, found.texts, found.doubted)
            for name, found in named
            if found.doubted.size
        ]
        faults += self._row_faults(chunk, fields)
        faults += _total_rows(chunk, totals, [found for _, found in named])
        flags = [
            _notes(chunk.lines[doubt.rows], doubt.rule, doubt.messages)
            for _, found in named
            for doubt in found.doubts
        ]
        if possible := totals.possible:
            flags.append(
                _notes(chunk.lines[list(possible)], "possible_total", [*possible.values()])
            )
        self._refuse_a_second_header(chunk, [found for _, found in named])
        of_event = [
            found.values
            for name, found in named
            if not about(self.schema.columns[name], "of_catch")
        ]
        of_event += [coded(found.naming) for found in fields.values() if found.naming is not None]
        runs = np.arange(size, dtype=np.int32) if self._by_row else runs_of(chunk, of_event)
        return Batch(
            size + len(chunk.broken),
            records,
            pa.concat_tables([_NO_REMARKS, *faults]),
            pa.concat_tables([_NO_REMARKS, *doubts]),
            runs if rows is None else runs[rows],
            pa.concat_tables([_NO_NOTES, *notes]),
            pa.concat_tables([_NO_NOTES, *flags]),
            bool(self._counted_once) or (self._by_row and "event" not in fields),
        )

    def _divide_totals(self, chunk: Chunk, fields: dict[str, Converted]) -> list[pa.Table]:
        """Turns totals into each shot's effort. It gives a note on any that cannot be."""
        notes = []
        totals = [name for name, binding in self.mapping.bindings.items() if binding.spec.total]
        for name in sorted(totals, key=lambda name: name != "shots_per_day"):
            fields[name], lost = measures.per_shot(name, fields, self.shotless_gears)
            message = (
                f"The total for {public(name)} is treated as missing on rows whose days or shots "
                "are blank or not above 0. Fill those in."
            )
            notes.append(_notes(chunk.lines[lost], "total_not_divided", message))
        return notes

    def _columns(
        self, chunk: Chunk, bindings: dict[str, Binding], fields: dict[str, Converted]
    ) -> Columns:
        """Some fields' values, with what is needed to check them and to count them once."""
        columns = {}
        for name, found in fields.items():
            columns[name] = found.values
            if self.schema.columns[name].checks:
                columns[text_of(name)] = found.texts
            if found.naming is not None and not about(self.schema.columns[name], "of_catch"):
                columns[naming_of(name)] = found.naming
            if name in bindings and bindings[name].spec.once_per is not None:
                columns[group_of(name)] = measures.group_texts(
                    chunk, bindings[name].keyed.get("once_per", ())
                )
        return columns

    def _row_columns(self, chunk: Chunk, fields: dict[str, Converted]) -> Columns:
        """Every column of the records, as far as a row gives one value for it."""
        size = len(chunk.lines)
        columns = {"line": pa.array(chunk.lines)}
        if about(self.schema, "repeats_count_once") and self.source.repeated_rows != "keep":
            species = fields["species"].values if "species" in fields else None
            columns["row_hash"] = pa.array(row_hashes(chunk, species))
        if self._by_row:
            is_named = "event" in fields
            columns["row_text"] = (
                pa.nulls(size, pa.string()) if is_named else coded(row_texts(chunk))
            )
        for name, column in self.schema.columns.items():
            if name not in fields:
                columns[name] = pa.nulls(size, ARROW_TYPES[about(column, "sql_type")])
                columns |= {text_of(name): pa.nulls(size, pa.string())} if column.checks else {}
        columns |= {group_of(name): pa.nulls(size, pa.string()) for name in self._counted_once}
        columns |= self._columns(chunk, self.mapping.bindings, fields)
        return {name: columns[name] for name in sorted(columns)}

    def _spread(
        self, chunk: Chunk, shared: Columns, fields: dict[str, Converted], catches: Catches
    ) -> tuple[pa.Table, NDArray[np.intp]]:
        """A wide file's records, and the row of each."""
        size, across, own = len(chunk.lines), str(self.mapping.across), []
        for turn, (code, cells) in enumerate(catches.items()):
            columns = self._columns(chunk, self.mapping.catches[code], cells)
            binding = Binding(across, (), Column(value=code))
            named = Converter(binding, self.schema.columns[across], [], Style(), False).convert(
                chunk
            )
            if named.rejected.size:
                raise RefusedFile(f'"{code}" in {across}_columns: {named.reasons[0]}')
            columns |= self._columns(chunk, {across: binding}, {across: named})
            if across in ("year", "month"):
                dated = shared | columns
                self._to_calendar(dated, named if across == "year" else fields.get("year"))
                columns |= {name: dated[name] for name in ("year", "month", "date")}
            if "row_hash" in shared:  # A row's records must not pass for repeats of each other.
                columns["row_hash"] = pa.array(shared["row_hash"].to_numpy() + np.uint64(turn))
            own.append(columns)
        if not (self.mapping.drops_blanks or self.mapping.drops_zeros):
            return wide.every_cell(shared, own), np.tile(np.arange(size), len(own))
        caught = [wide.caught_rows(cells, self.mapping, size) for cells in catches.values()]
        # A row with no catch is a zero in the first column. Without a species it could pass for a nil return.
        nothing = own[0] | {name: pa.repeat(0.0, size) for name in self.source.wide_amounts}
        return wide.some_cells(shared, own, caught, nothing)

    def _refuse_a_second_header(self, chunk: Chunk, columns: list[Converted]) -> None:
        """Files joined end to end may order their columns differently."""
        keys = [header_key(name) for name in self.header]
        for found in (found for found in columns if found.rejected.size):
            texts = found.texts.take(found.rejected).dictionary_decode()
            headers = [text for text in pc.unique(texts).to_pylist() if header_key(text) in keys]
            for row in found.rejected[as_mask(pc.is_in(texts, pa.array(headers, pa.string())))]:
                cells = [header_key(column[row].as_py() or "") for column in chunk.cells]
                if cells != keys and len(set(cells) & set(keys)) > len(set(keys)) / 2:
                    raise RefusedFile(
                        f"line {chunk.lines[row]} is a second header, with other columns than the "
                        "first. Split the file there."
                    )

    def _is_derived(self, name: str) -> bool:
        return name in self.mapping.bindings and bool(self.mapping.bindings[name].derive)

    def _row_faults(self, chunk: Chunk, fields: dict[str, Converted]) -> list[pa.Table]:
        """Faults that belong to a whole row, or that depend on what the file supplies."""
        rows = [{"line": n, "value": text, "reason": why} for n, text, why in chunk.broken]
        faults = [pa.Table.from_pylist(rows, REMARKS)] if rows else []
        if self.schema.name == "logbook" and "event" in fields:
            blank = np.flatnonzero(as_mask(pc.is_null(fields["event"].values.dictionary_decode())))
            blank = np.setdiff1d(blank, fields["event"].rejected)
            reason = "It is blank, so the row belongs to no event. Fill it in."
            faults.append(_remarks(chunk, "event", fields["event"].texts, blank, reason))
        return faults

    def _blank_undated_times(self, columns: dict[str, pa.Array]) -> None:
        """An optional time of a trip must not let in a row that has no date of its own."""
        bindings = self.mapping.bindings
        for name in ("departed_at", "landed_at"):
            if name in bindings and bindings[name].is_optional:
                date, year, month = (
                    pc.is_valid(decoded(columns[n])) for n in ("date", "year", "month")
                )
                is_dated = pc.or_(date, pc.and_(year, month))
                columns[name] = pc.if_else(is_dated, decoded(columns[name]), None)

    def _to_calendar(self, columns: dict[str, pa.Array], years: Converted | None) -> None:
        """Turns financial years, and dates that give only a month, into calendar year and month."""
        if "year" not in columns:
            return
        dated = self.mapping.bindings.get("date")
        if dated and dated.spec.format and not dates.has_day(dated.spec.format):
            day = decoded(columns["date"])
            columns["year"] = pc.year(day).cast(pa.int32())
            columns["month"] = pc.month(day).cast(pa.int32())
            columns["date"] = pa.nulls(len(day), pa.date32())
            return
        if years is None or not years.financial_years.size or "month" not in columns:
            return
        columns |= {n: decoded(columns[n]) for n in ("year", "month", "date") if n in columns}
        is_financial = np.zeros(len(years.values), dtype=bool)
        is_financial[years.financial_years] = True
        is_monthly = is_financial & as_mask(pc.is_valid(columns["month"]))
        if "date" in columns:
            is_monthly &= as_mask(pc.is_null(columns["date"]))
        if is_monthly.any() and self.year_start_month == 1:
            example = columns[text_of("year")][int(is_monthly.argmax())].as_py()
            raise RefusedFile(
                f'"{example}" is a financial year, so the calendar year of each month depends on '
                "when it starts. Set year_start_month under [fishery] in catchbook.toml."
            )
        in_second_year = is_financial & as_mask(pc.less(columns["month"], self.year_start_month))
        columns["year"] = pc.add(columns["year"], pa.array(in_second_year.astype(np.int32)))


def text_of(name: str) -> str:
    """The column of a batch that holds a field as it was written."""
    return f"{name}__text"


def group_of(name: str) -> str:
    """The column of a batch that holds the cells of a field's `once_per`."""
    return f"{name}__once_per"


def naming_of(name: str) -> str:
    """The column of a batch that holds `Converted.naming`. A batch that needs none lacks it."""
    return f"{name}__naming"


def _notes(lines: NDArray[np.int64], rule: str, said: str | list[str] | pa.Array) -> pa.Table:
    messages = pa.repeat(said, lines.size) if isinstance(said, str) else said
    return pa.table([lines, pa.repeat(rule, lines.size), messages], schema=_NO_NOTES.schema)


def _total_rows(chunk: Chunk, totals: Found, columns: list[Converted]) -> list[pa.Table]:
    """The faults of rows of totals, unless the label's own field has said so."""
    labelled = dict(totals.labelled)
    for found in columns if labelled else []:
        for row in found.rejected[as_mask(pc.equal(found.reasons, values.TOTAL_REASON))]:
            labelled.pop(row, None)
    rows, places = np.array(list(labelled), np.intp), np.array(list(labelled.values()))
    return [
        _remarks(chunk, None, chunk.coded[index], rows[places == index], values.TOTAL_REASON)
        for index in np.unique(places)
    ]


def _remarks(
    chunk: Chunk,
    name: str | None,
    texts: pa.DictionaryArray,
    rows: np.ndarray,
    reason: object = None,
) -> pa.Table:
    if not isinstance(reason, pa.Array):
        reason = pa.repeat(pa.scalar(reason, pa.string()), rows.size)
    names = pa.repeat(pa.scalar(name and public(name), pa.string()), rows.size)
    return pa.Table.from_arrays(
        [chunk.lines[rows], names, decoded(texts.take(rows)), reason], schema=REMARKS
    )
