"""Looks over a chunk's converted columns, and replaces those that need a flag or a blank."""

from dataclasses import dataclass

import numpy as np
import pandera.pandas as pandera
from numpy.typing import NDArray

from catchbook.ingest.convert import Converted
from catchbook.ingest.formats.table import Chunk
from catchbook.ingest.mapping import Binding, Mapping
from catchbook.ingest.measures import as_floats
from catchbook.ingest.vetting import damage, missing_codes, optional, positions, serials, totals
from catchbook.ingest.vetting.doubts import Mask, Watch, changed, is_filled, is_rejected
from catchbook.ingest.vetting.naming import naming_fields
from catchbook.schemas.fields import about
from catchbook.schemas.settings.source import Source

Fields = dict[str, Converted]
_SUMMED = (*optional.CATCH, "weight_kg")


@dataclass
class _Group:
    """A row's own fields, or those of one column of a wide file, with their codes for a blank."""

    bindings: dict[str, Binding]
    fields: Fields
    codes: dict[str, Mask]

    def has_sound(self, name: str) -> Mask | np.bool_:
        """Which rows have a value of this field that is not in doubt."""
        if name not in self.fields:
            return np.False_
        return is_filled(self.fields[name]) & ~self.codes.get(name, np.False_)


class Vetter:
    """For the consecutive chunks of one file, or of one bundle."""

    def __init__(
        self,
        header: list[str],
        mapping: Mapping,
        source: Source,
        schema: pandera.DataFrameSchema,
        extremes: missing_codes.Extremes,
    ) -> None:
        self._mapping, self._schema, self._extremes = mapping, schema, extremes
        self._written = {n: b for n, b in mapping.bindings.items() if b.columns and not b.derive}
        self._totals = totals.Totals(header, mapping, schema)
        is_unnamed = about(schema, "has_events") and "event" not in mapping.bindings
        self._naming = set(naming_fields(source, schema) if is_unnamed else ())
        self.watches: list[Watch] = []
        for name, binding in self._written.items():
            reads, spec = about(schema.columns[name], "reads"), binding.spec
            watched = name, header[binding.columns[0]]
            if reads in ("date", "time") and not spec.format:
                self.watches.append(serials.SerialWatch(*watched))
            if reads == "degrees" and not spec.format:
                self.watches.append(positions.PackedWatch(*watched))
            if reads == "degrees" and name.endswith("longitude") and not spec.hemisphere:
                self.watches.append(positions.LongitudeWatch(*watched))

    def vet(
        self, chunk: Chunk, unfilled: Chunk, fields: Fields, catches: dict[str, Fields]
    ) -> totals.Found:
        """Changes `fields` and `catches`, and finds the rows of totals."""
        groups = [self._group(chunk, self._written, fields)]
        groups += [self._group(chunk, self._mapping.catches[c], f) for c, f in catches.items()]
        # Every cell is judged before any is changed.
        row = optional.Row({name: fields[name] for name in self._written}, self._schema)
        spare = self._spare_catches(groups)
        for group, spared in zip(groups, spare, strict=True):
            for name in group.bindings:
                group.fields[name] = self._vetted(name, group, chunk, row, spared.get(name))
        if recaptured := optional.recaptures_kept(fields):
            fields["recaptured"] = recaptured
        found = self._totals.find(unfilled, _amounts(groups, len(chunk.lines)))
        # A sum of longitudes says nothing of the file's positions.
        is_total = np.zeros(len(chunk.lines), dtype=bool)
        is_total[list(found.labelled)] = True
        for watch in self.watches:
            watch.add(changed(fields[watch.name], is_total), chunk.lines)
        return found

    def _vetted(
        self, name: str, group: _Group, chunk: Chunk, row: optional.Row, spare: Mask | None
    ) -> Converted:
        found, column = group.fields[name], self._schema.columns[name]
        if name in group.codes:
            may_blank = row.can_lack(name) if spare is None else spare
            is_ruled = self._schema.name == "logbook" and bool(about(column, "is_effort"))
            found = missing_codes.pointed_out(
                name, found, column, group.codes[name], may_blank, is_ruled
            )
        if about(column, "reads") in ("code", "text"):
            return damage.with_damage_flagged(group.bindings[name], found, chunk)
        unread = optional.unreadable_rows(found, column)
        if unread is None:
            return found
        if name == "catch_count" and "catch_kg" in group.fields:
            unread &= is_rejected(found) & (as_floats(group.fields["catch_kg"]) > 0)
        else:
            unread &= row.can_lack(name)
        return optional.with_blanks(name, found, unread, name in self._naming)

    def _group(self, chunk: Chunk, bindings: dict[str, Binding], fields: Fields) -> _Group:
        codes = {}
        for name, binding in bindings.items():
            column = self._schema.columns[name]
            rows = missing_codes.coded_rows(
                binding, fields[name], column, chunk.lines, self._extremes
            )
            if rows is not None:
                codes[name] = rows
        for north, east in positions.pairs(bindings):
            if north not in bindings:
                continue
            if (both := missing_codes.both_coded(fields[north], fields[east])) is not None:
                codes |= {name: both | codes.get(name, False) for name in (north, east)}
        return _Group(bindings, fields, codes)

    def _spare_catches(self, groups: list[_Group]) -> list[dict[str, Mask]]:
        """For each weight or count that has a code, the rows that have a catch without it.

        Where a blank means no catch, another species will not do.
        """
        coded = [group.codes.keys() & optional.CATCH for group in groups]
        if not any(coded):
            return [{} for _ in groups]
        sound = [g.has_sound("catch_kg") | g.has_sound("catch_count") for g in groups]
        anywhere = np.False_ if self._mapping.drops_blanks else sum(sound) > 0
        spare = (np.asarray(own | anywhere) for own in sound)
        return [dict.fromkeys(names, rows) for names, rows in zip(coded, spare, strict=True)]


def _amounts(groups: list[_Group], size: int) -> NDArray[np.float64]:
    """What a row of totals would add up: a column for each measure, over all species."""
    sums: dict[str, NDArray[np.float64]] = {}
    for group in groups:
        for name in group.bindings.keys() & _SUMMED:
            sums[name] = sums.get(name, 0) + np.fmax(as_floats(group.fields[name]), 0)
    return np.array([sums[name] for name in sorted(sums)]).reshape(len(sums), size).T
