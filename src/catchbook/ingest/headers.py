"""Finds columns in a file's header, by name or by pattern."""

import re
from collections.abc import Container

from catchbook.ingest.cells import dates, values
from catchbook.ingest.formats.table import header_key
from catchbook.schemas.errors import RefusedFile, nearest
from catchbook.schemas.own_names import public

_GAP = r"[\s_.-]+"
# What may stand for each placeholder. A column of totals would count the others twice.
_VALUES = {"year": r"(?:FY ?)?(?:\d{4}|(?:\d\d){1,2} ?[-/_\u2013] ?\d{1,4})"}
_TOTAL = re.compile(rf"{values.TOTAL}|^(tot|sum|all)$")


class Header:
    """A file's header. `section` is where the configuration maps it."""

    def __init__(self, names: list[str], section: str | None) -> None:
        self.names, self._keys = names, [header_key(name) for name in names]
        self.remedy = f"Set it under [{section}] in catchbook.toml." if section else "Add it."

    def find(self, name: str, field_name: str) -> int | None:
        found = [i for i, key in enumerate(self._keys) if key == header_key(name)]
        if len(found) > 1:
            found = [i for i in found if self.names[i] == name.strip()] or found
        if len(found) > 1:
            raise RefusedFile(
                f'columns {found[0] + 1} and {found[1] + 1} are both headed "{name}", so it is '
                f"unclear which holds {public(field_name)}. Rename one."
            )
        return found[0] if found else None

    def need(self, name: str, field_name: str) -> int:
        if (index := self.find(name, field_name)) is None:
            raise self.refusal(name, field_name)
        return index

    def refusal(self, name: str, field_name: str) -> RefusedFile:
        close = nearest(name, filter(None, self.names))
        hint = f' The nearest is "{close[:80]}".' if close else ""
        return RefusedFile(f'no column "{name}" for {public(field_name)}.{hint} {self.remedy}')

    def matching(self, pattern: str, across: str, taken: Container[int]) -> dict[str, int]:
        """The columns that fit a pattern, by the value that stands for `{across}` in each."""
        before, after = (
            _GAP.join(map(re.escape, re.split(_GAP, part)))
            for part in pattern.strip().split(f"{{{across}}}")
        )
        fits = re.compile(f"{before}({_VALUES.get(across, '.+')}){after}", re.IGNORECASE)
        found: dict[str, int] = {}
        for index, name in enumerate(self.names):
            match = None if index in taken else fits.fullmatch(name)
            if match and _is_value(code := values.clean(match[1]), across):
                if code in found:
                    raise RefusedFile(
                        f"columns {found[code] + 1} and {index + 1} both hold the {across} {code}. Rename one."
                    )
                found[code] = index
        return found


def _is_value(text: str, across: str) -> bool:
    try:
        if across == "month":
            return 1 <= dates.read_month(text) <= 12
        return bool(dates.read_year(text)) if across == "year" else not _TOTAL.match(text)
    except values.BadValue:
        return False
