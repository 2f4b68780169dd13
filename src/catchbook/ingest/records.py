"""A file as batches of typed records, with the faults found on the way."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from catchbook.ingest.cells import dates, values
from catchbook.ingest.convert import ARROW_TYPES, Converted, Converter, Style
from catchbook.ingest.formats.detect import open_table
from catchbook.ingest.formats.table import Chunk, Table, as_mask, decoded, header_key
from catchbook.ingest.mapping import Binding, Mapping, map_columns, wanted_headers
from catchbook.ingest.presets import is_row_per_event
from catchbook.ingest.repeats import row_hashes, row_texts, runs_of
from catchbook.ingest.style import optional_orders, settle_style
from catchbook.schemas.errors import RefusedFile
from catchbook.schemas.fields import about
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.source import Source

# Raise this when a change here would read a stored file differently: the next run reads all again.
READER_VERSION = 1
REMARKS = pa.schema(
    [("line", pa.int64()), ("field", pa.string()), ("value", pa.string()), ("reason", pa.string())]
)
_NO_REMARKS = REMARKS.empty_table()


@dataclass(frozen=True)
class Batch:
    """Some of a file's rows.

    `records` has every field, `line`, and `<field>__text` for each field that the schema checks.
    Its columns may be dictionary-coded. A row of a wide file gives one record a catch column.
    Where repeats count once it has `row_hash`, and where each row is an event, `row_text`.

    Logbook records that have the same number in `runs` agree on all but the catch.
    """

    rows_read: int
    records: pa.Table
    faults: pa.Table
    unknown_codes: pa.Table
    runs: NDArray[np.int32]


@dataclass
class SharedLayouts:
    """What a source's files have in common, so that it is worked out once."""

    wanted: set[str] = field(default_factory=set)
    mappings: dict[tuple[str, ...], Mapping] = field(default_factory=dict)
    # By header and style: the converters of the fields, and of a wide file's catches.
    converters: dict[str, list[dict[str, Converter]]] = field(default_factory=dict)


class Records:
    """One file of a source. `batches` raises `Unsettled` if `settle` must be called first."""

    def __init__(
        self,
        path: Path | Table,
        source: Source,
        schema: pandera.DataFrameSchema,
        scratch: Path,
        source_name: str | None = None,
        year_start_month: int = 1,
        shared: SharedLayouts | None = None,
    ) -> None:
        source = source.on_columns(schema)
        self._source, self._schema, self._year_start_month = source, schema, year_start_month
        self._shared = shared = shared or SharedLayouts()
        shared.wanted = shared.wanted or wanted_headers(source, schema)
        self.table = (
            path if isinstance(path, Table) else open_table(path, source, shared.wanted, scratch)
        )
        if (header := tuple(self.table.header)) not in shared.mappings:
            shared.mappings[header] = map_columns(self.table.header, source, schema, source_name)
        self.mapping = shared.mappings[header]
        self._by_row = schema.name == "logbook" and is_row_per_event(source)
        self._style = Style(source.decimal)
        if absent := self.mapping.absent_preset_columns:
            self.table.notes["preset_column_absent"] = (
                None,
                f"The file lacks the preset's {', '.join(absent)}. Map each field to another "
                "column, or set it to false if the file does not have it.",
            )
        # Semicolons go with decimal commas, where 1.234 is a thousand and more.
        if self.table.delimiter == ";" and not source.decimal:
            self.settle()

    def settle(self) -> None:
        """Works out the decimal mark and the order of dates."""
        self._style = settle_style(self.table, self.mapping, self._schema, self._source.decimal)

    @property
    def layout(self) -> str:
        """The same for files whose cells are read alike."""
        return repr((self.table.header, self._style, self.table.counts_from_1904))

    def batches(self) -> Iterator[Batch]:
        """The records, from the top."""
        for chunk in self.table.chunks():
            try:
                batch = self.convert(chunk)
            except values.OptionalUnsettled:
                orders = optional_orders(self.table, self.mapping, self._schema)
                self._style = replace(self._style, orders=self._style.orders | orders)
                batch = self.convert(chunk)
            yield batch

    def convert(self, chunk: Chunk) -> Batch:
        """The records of some rows."""
        if self.layout not in self._shared.converters:
            self._shared.converters[self.layout] = [
                {name: self._converter(binding) for name, binding in bindings.items()}
                for bindings in (self.mapping.bindings, self.mapping.catches)
            ]
        fields, catches = (
            {name: converter.convert(chunk) for name, converter in converters.items()}
            for converters in self._shared.converters[self.layout]
        )
        return self._batch(chunk, fields, catches)

    def _converter(self, binding: Binding) -> Converter:
        column = self._schema.columns[binding.field]
        return Converter(
            binding, column, self._source.missing, self._style, self.table.counts_from_1904
        )

    def _batch(
        self, chunk: Chunk, fields: dict[str, Converted], catches: dict[str, Converted]
    ) -> Batch:
        size = len(chunk.lines)
        columns = {"line": pa.array(chunk.lines)}
        if about(self._schema, "repeats_count_once") and self._source.repeated_rows != "keep":
            species = fields["species"].values if "species" in fields else None
            columns["row_hash"] = pa.array(row_hashes(chunk, species))
        if self._by_row:
            columns["row_text"] = row_texts(chunk)
        for name, column in self._schema.columns.items():
            found = fields.get(name)
            kind = ARROW_TYPES[about(column, "sql_type")]
            columns[name] = found.values if found else pa.nulls(size, kind)
            if column.checks:
                columns[text_of(name)] = found.texts if found else pa.nulls(size, pa.string())
        self._to_calendar(columns, fields.get("year"))
        self._blank_undated_times(columns)
        parts = []
        for code, found in catches.items():
            parts.append(pa.table(columns | self._across(code, found)))
            if "row_hash" in columns:  # A row's records must not pass for repeats of each other.
                columns["row_hash"] = pa.array(columns["row_hash"].to_numpy() + np.uint64(1))

        named = list(fields.items())
        for code, found in catches.items():
            reasons = pc.binary_join_element_wise(f"Under {code}:", found.reasons, " ")
            named.append(("catch_kg", replace(found, reasons=reasons)))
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
        self._refuse_a_second_header(chunk, [found for _, found in named])
        of_event = [
            found.values
            for name, found in named
            if not about(self._schema.columns[name], "of_catch")
        ]
        runs = np.arange(size, dtype=np.int32) if self._by_row else runs_of(chunk, of_event)
        return Batch(
            size + len(chunk.broken),
            pa.concat_tables(parts) if parts else pa.table(columns),
            pa.concat_tables([_NO_REMARKS, *faults]),
            pa.concat_tables([_NO_REMARKS, *doubts]),
            np.tile(runs, len(parts) or 1),
        )

    def _refuse_a_second_header(self, chunk: Chunk, columns: list[Converted]) -> None:
        """Files joined end to end may order their columns differently."""
        keys = [header_key(name) for name in self.table.header]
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

    def _across(self, code: str, catch: Converted) -> dict[str, pa.Array]:
        codes = pa.repeat(values.clean(code), len(catch.values))
        return {
            str(self.mapping.across): codes,
            "catch_kg": catch.values,
            text_of("catch_kg"): catch.texts,
        }

    def _row_faults(self, chunk: Chunk, fields: dict[str, Converted]) -> list[pa.Table]:
        """Faults that belong to a whole row, or that depend on what the file supplies."""
        rows = [{"line": n, "value": text, "reason": why} for n, text, why in chunk.broken]
        faults = [pa.Table.from_pylist(rows, REMARKS)] if rows else []
        if self._schema.name == "logbook" and "event" in fields:
            blank = np.flatnonzero(as_mask(pc.is_null(fields["event"].values.dictionary_decode())))
            blank = np.setdiff1d(blank, fields["event"].rejected)
            reason = "It is blank, so the row belongs to no event. Fill it in."
            faults.append(_remarks(chunk, "event", fields["event"].texts, blank, reason))
        # A totals row of a kind that needs few fields would otherwise pass for a record.
        if not any(0 in b.columns and not b.is_optional for b in self.mapping.bindings.values()):
            first = chunk.coded[0]
            is_total = as_mask(pc.match_substring_regex(first.dictionary, values.TOTAL))
            if is_total.any():
                totals = np.flatnonzero(is_total[first.indices.to_numpy()])
                faults.append(_remarks(chunk, None, first, totals, values.TOTAL_REASON))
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
        if is_monthly.any() and self._year_start_month == 1:
            example = columns[text_of("year")][int(is_monthly.argmax())].as_py()
            raise RefusedFile(
                f'"{example}" is a financial year, so the calendar year of each month depends on '
                "when it starts. Set year_start_month under [fishery] in catchbook.toml."
            )
        in_second_year = is_financial & as_mask(pc.less(columns["month"], self._year_start_month))
        columns["year"] = pc.add(columns["year"], pa.array(in_second_year.astype(np.int32)))


def text_of(name: str) -> str:
    """The column of a batch that holds a field as it was written."""
    return f"{name}__text"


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
