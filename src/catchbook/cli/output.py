"""Rows as a table, CSV or JSON. Users' text is never taken for markup, a control code or a formula."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from catchbook.schemas.cells import as_plain_cell

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_TABLE_ROWS = 1000
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def console(stderr: bool = False) -> Console:
    """A console that prints text as it is. Into a file or a pipe, it does not wrap."""
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal else 10_000
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def printable(text: str) -> str:
    """With control characters spelt out."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str = "", style: str | None = None, stderr: bool = False) -> None:
    """Prints a line."""
    console(stderr).print(printable(text), style=style, soft_wrap=True)


def shown(value: object) -> str:
    """A value for reading: up to ten significant digits, and nothing for null."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.2f}".removesuffix(".00") if 1e8 <= abs(value) < 1e15 else f"{value:.10g}"
    return str(value).lower() if isinstance(value, bool) else printable(str(value))


def print_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Prints aligned columns. One too wide for the terminal is printed a record at a time."""
    screen = console()
    cells = [[shown(value) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    narrowest = 0
    for index, name in enumerate(names):
        texts = [row[index] for row in cells if row[index]]
        is_number = bool(texts) and all(re.fullmatch(r"[-+]?[\d,.e+-]+( ?%)?", t) for t in texts)
        longest = max(len(word) for text in [name or " ", *texts] for word in text.split(" "))
        narrowest += longest + 2
        table.add_column(
            Text(printable(name)),
            justify="right" if is_number else "left",
            overflow="fold",
            min_width=min(longest, 60),
        )
    if narrowest > screen.width and rows:
        for record in cells:
            for name, text in zip(names, record, strict=True):
                say(f"{name:>{max(map(len, names))}}  {text}")
            say()
        return
    for record in cells:
        table.add_row(*map(Text, record))
    with screen.capture() as drawn:
        screen.print(table)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def print_records(
    records: Sequence[dict[str, Any]], most: int | None = None, hidden: Sequence[str] = ()
) -> None:
    """Prints dictionaries as a table, without the columns that are hidden or null throughout."""
    names = [name for name in records[0] if name not in hidden]
    names = [name for name in names if any(row[name] is not None for row in records)]
    print_table(names, [[row[name] for name in names] for row in records[:most]])
    if most is not None and len(records) > most:
        say(f"... and {len(records) - most:,} more")


def print_csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints CSV in UTF-8."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(as_plain_cell, names))
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return as_plain_cell(value) if isinstance(value, str) else value


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, Decimal | float):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def print_json(value: object) -> None:
    """Prints one JSON document."""
    print(json.dumps(_jsonable(value), indent=2))


def print_json_rows(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints a JSON array of objects, a row at a time. A repeated name gains a number."""
    keys = [name if name not in names[:i] else f"{name}_{i + 1}" for i, name in enumerate(names)]
    opening = "["
    for row in rows:
        print(opening, json.dumps(_jsonable(dict(zip(keys, row, strict=True)))), sep="\n", end="")
        opening = ","
    print("[]" if opening == "[" else "\n]")


def records(result: "DuckDBPyRelation") -> list[dict[str, Any]]:
    """A result as one dictionary a row."""
    return [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]


def print_result(form: str, result: "DuckDBPyRelation") -> None:
    """Prints a query's result as a table, as csv or as json."""
    rows = result.iter_rows()
    if form == "table":
        first = list(islice(rows, _TABLE_ROWS + 1))
        print_table(result.columns, first[:_TABLE_ROWS])
        if len(first) > _TABLE_ROWS:
            say(f"... only {_TABLE_ROWS:,} rows are shown. Use --format csv for all.")
    else:
        (print_csv if form == "csv" else print_json_rows)(result.columns, rows)
