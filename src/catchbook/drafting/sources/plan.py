"""A source as it is being drafted: its keys, what was guessed, and what must be asked."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from catchbook.drafting.tables.samples import Sample


@dataclass
class Line:
    """A key's value. One that is not live is offered as a comment."""

    value: Any
    note: str = "guess"
    is_live: bool = True
    questions: list[str] = field(default_factory=list)


@dataclass
class Plan:
    """A source, as far as its files show. `matched` has each field's header."""

    sample: Sample
    kind: str
    matched: dict[str, str] = field(default_factory=dict)
    keys: dict[str, Line] = field(default_factory=dict)
    columns: dict[str, Line] = field(default_factory=dict)
    # Tables such as species_columns.
    wide: dict[str, dict[str, Line]] = field(default_factory=dict)
    own_effort: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    is_live: bool = True

    @property
    def spare(self) -> list[str]:
        """The headers that nothing reads yet."""
        taken = {*self.matched.values(), *self.used}
        return [header for header in self.sample.headers if header not in taken]

    def headers_of(self, *fields: str) -> list[str]:
        """The headers of those of the fields that have one."""
        return list(dict.fromkeys(self.matched[name] for name in fields if name in self.matched))

    @property
    def event_headers(self) -> list[str]:
        """The headers that tell events apart."""
        if line := self.columns.get("event"):
            named = line.value["column"]
            return [named] if isinstance(named, str) else list(named)
        place = ("start_time", "area", "latitude", "longitude", "gear", "hours_per_shot")
        return self.headers_of("vessel", "trip", "date", "year", "month", "day", *place)

    def ask(self, key: str, value: Any, question: str, is_live: bool = False) -> None:
        """Adds a key of the source, with the question that decides it."""
        self.keys[key] = Line(value, "guess" if is_live else "", is_live, [question])

    @property
    def all_questions(self) -> list[str]:
        """In the order of the draft."""
        tables = [self.keys, self.columns, *self.wide.values()]
        lines = [line for table in tables for line in table.values()]
        return [*self.questions, *(question for line in lines for question in line.questions)]


def toml(value: Any) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{toml_key(k)} = {toml(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    text = json.dumps(value, ensure_ascii=False).encode("utf-8", "replace").decode()
    return re.sub("[\x7f-\x9f\u2028\u2029]", lambda found: f"\\u{ord(found[0]):04x}", text)


def toml_key(name: str) -> str:
    """A key, in quotes if it needs them."""
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else toml(name)


def listed(texts: Iterable[str], most: int = 8) -> str:
    """Headers or values, for a sentence."""
    quoted = [toml(text) for text in texts]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def sql_name(header: str) -> str:
    """A header in an expression."""
    return '"' + header.replace('"', '""') + '"'
