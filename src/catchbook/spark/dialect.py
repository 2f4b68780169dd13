"""Turns the rules' DuckDB SQL into Spark's.

sqlglot does the syntax. This module expands the macros, rewrites the functions whose results differ,
and refuses any function that the parity test has not shown to agree.
"""

import re
from functools import cache

import sqlglot
from sqlglot import exp

from catchbook.models.database import sql_file
from catchbook.schemas.errors import ConfigError

# fmt: off
_AGREED = {
    "ABS", "AND", "ARRAY_AGG", "ARRAY_SORT", "ARRAY_TO_STRING", "ASIN", "BIT_COUNT", "BITWISE_OR_AGG", "CASE",
    "CAST", "CHR", "COALESCE", "CONCAT_WS", "COS", "COUNT", "DATEDIFF", "DATE_FROM_PARTS", "DAY",
    "EXISTS", "EXP", "FIRST_VALUE", "FLOOR", "FORMAT", "GREATEST", "HASH", "IF", "LAG", "LAST_DAY",
    "LEAST", "LN", "LOGICAL_AND", "LOGICAL_OR", "LOWER", "MAX", "MEDIAN", "MIN", "MONTH", "NULLIF",
    "OR", "POWER", "RADIANS", "ROW_NUMBER", "SIN", "SQRT", "SUM", "UPPER", "YEAR",
    "CEIL", "LENGTH", "REPLACE", "STARTS_WITH", "TRY_CAST",
}
# fmt: on
# Java's %g keeps the trailing zeros that C's drops.
_ZEROS = r"(\.\d*[1-9])0+(?=e|$)|\.0+(?=e|$)"


def parse(sql: str) -> exp.Expr:
    """One statement of DuckDB SQL."""
    return sqlglot.parse_one(sql, dialect="duckdb")


def tables_in(query: exp.Expr) -> set[str]:
    """The tables and views that a query reads."""
    own = {cte.alias for cte in query.find_all(exp.CTE)}
    return {exp.table_name(table) for table in query.find_all(exp.Table)} - own


def flat(name: str) -> str:
    """A table's name as a Spark view, which has no schema."""
    return name.replace(".", "__")


def to_spark(query: exp.Expr) -> str:
    """The query in Spark's SQL."""
    root = _expanded(exp.paren(query))
    for node in reversed(list(root.walk())):
        if (agreeing := _agreeing(node)) is not node:
            node.replace(agreeing)
    return str(
        root.this.sql(
            "spark", identify=True, comments=False, unsupported_level=sqlglot.ErrorLevel.RAISE
        )
    )


@cache
def _macros() -> dict[str, tuple[list[str], exp.Expr]]:
    found = re.findall(
        r"macro (\w+)\(([^)]*)\) as\s(.*?);", sql_file("catchbook.models", "macros"), re.DOTALL
    )
    return {name: (names.split(", "), exp.paren(parse(body))) for name, names, body in found}


def _expanded(root: exp.Expr) -> exp.Expr:
    for call in reversed(list(root.find_all(exp.Anonymous))):
        if call.name in _macros():
            names, body = _macros()[call.name]
            arguments, body = (
                dict(zip(names, call.expressions, strict=True)),
                _expanded(body.copy()),
            )
            for column in list(body.find_all(exp.Column)):
                column.replace(exp.paren(arguments[column.name]))
            call.replace(body)
    return root


def _call(name: str, *arguments: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this=name, expressions=[argument.copy() for argument in arguments])


def _text(value: exp.Expr) -> exp.Expr:
    return exp.cast(value, "text")


def _rounds(node: exp.Expr) -> bool:
    """Whether a user's cast makes a whole number, which DuckDB rounds and Spark cuts short."""
    return isinstance(node, exp.TryCast) and node.to.is_type(*exp.DataType.INTEGER_TYPES)


def _agreeing(node: exp.Expr) -> exp.Expr:
    if isinstance(node, exp.Table) and node.db:
        return exp.table_(flat(exp.table_name(node)), alias=node.alias or node.name)
    if isinstance(node, exp.CTE):
        node.set("materialized", None)
    if isinstance(node, exp.Div):
        return _call("try_divide", *(exp.cast(x, "double") for x in (node.left, node.right)))
    if isinstance(node, exp.DPipe):
        return _call("concat", _text(node.left), _text(node.right))
    if isinstance(node, exp.IntDiv | exp.Interval) or _rounds(node):
        raise ConfigError(
            f"{node.sql('duckdb')} is not known to give the same result on Spark. "
            'Set name = "duckdb" under [engine].'
        )
    if not isinstance(node, exp.Func):
        return node
    name = node.name.upper() if isinstance(node, exp.Anonymous) else node.sql_name()
    if name not in _AGREED:
        raise ConfigError(
            f"The SQL function {name.lower()} is not known to give the same result on Spark. "
            'Set name = "duckdb" under [engine].'
        )
    if name in ("GREATEST", "LEAST"):  # Both engines skip nulls.
        return _call(name, node.this, *node.expressions)
    if name == "CONCAT_WS":
        return _call(name, *map(_text, node.expressions))
    if name == "HASH":  # Spark's skips nulls, so that (1, null) and (null, 1) would collide.
        return _call("xxhash64", *(y for x in node.expressions for y in (x, _call("isnull", x))))
    if name == "FORMAT":
        pattern, (value,) = node.this, node.expressions
        printed = _call("format_string", pattern, value)
        if pattern.name.endswith("g"):
            printed = _call("regexp_replace", printed, *map(exp.Literal.string, (_ZEROS, "$1")))
        return _call("if", _call("isnull", value), exp.null(), printed)
    return node
