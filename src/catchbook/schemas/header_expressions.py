"""A source's `where` and `sql`: expressions over a file's headers, whose cells are all text.

Each use of a header decides how its cells are read, so the result never depends on other rows. A
cell is *unknown* if it cannot be read that way, or belongs to a parent or child that is not there.
That is more than blank: a condition is true or false of a blank, and null of an unknown cell.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from sqlglot import exp

from catchbook.schemas.expressions import ExpressionFault, name_of, parsed, type_of, with_columns

_SQL_TYPES = {
    "number": "double",
    "text": "varchar",
    "date": "date",
    "time": "timestamp",
    "yes_no": "boolean",
}
_DATED = ("date", "time")
_ORDERED = (exp.GT, exp.GTE, exp.LT, exp.LTE)
_EQUAL: dict[type[exp.Expr], type[exp.Expr]] = {exp.EQ: exp.NullSafeEQ, exp.NEQ: exp.NullSafeNEQ}
_COMPARISONS = (*_ORDERED, exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.NullSafeNEQ)
# fmt: off
_OF_NUMBERS = (
    exp.Add, exp.Sub, exp.Mul, exp.Div, exp.IntDiv, exp.Mod, exp.Neg, exp.Abs, exp.Ceil, exp.Floor, exp.Round,
    exp.Sign, exp.Sqrt, exp.Pow, exp.Exp, exp.Ln, exp.Log, exp.Sin, exp.Cos, exp.Radians, exp.Pi,
)
# fmt: on
_OF_DATES = (exp.Year, exp.Month, exp.Day, exp.DayOfWeek)
_OF_TIMES = (exp.Hour, exp.Minute, exp.DateDiff)
_COUNTS = (exp.Length, exp.StrPosition, exp.Ascii)
_TESTS = (exp.Predicate, exp.Connector, exp.Not, exp.Boolean, exp.StartsWith, exp.Contains)
_CHOICES = (exp.Case, exp.Coalesce, exp.Greatest, exp.Least)
_COUNTING_ARGUMENTS = ("start", "length", "part_index", "position", "group")
# A value, and the condition that it is unknown.
_Pair = tuple[exp.Expr, exp.Expr]


@dataclass(frozen=True)
class Compiled:
    """SQL over the columns `v0`, `u0`, `v1`...: each input's value, and whether it is unknown."""

    # Each header, and how it is read: number, text, date, time or yes_no.
    inputs: list[tuple[str, str]]
    value: str
    is_unknown: str
    sql_type: str
    # The headers that stand in a `coalesce`.
    alternatives: list[str]


def compile_value(
    text: str, reads: str = "text", is_blank: Callable[[str], bool] = str.isspace
) -> Compiled:
    """A column's `sql`, for a field that `reads` numbers or text."""
    compiler = _Compiler(is_blank)
    return compiler.finish(text, *compiler.value(_tree(text), reads))


def compile_condition(text: str, is_blank: Callable[[str], bool] = str.isspace) -> Compiled:
    """A source's `where`."""
    compiler, tree = _Compiler(is_blank), _tree(text)
    if _kind(tree) != "yes_no":
        raise ExpressionFault("It is not a condition. Write one such as \"Status <> 'void'\".")
    condition = compiler.condition(tree)
    return compiler.finish(text, condition, _is_null(condition))


def _tree(text: str) -> exp.Expr:
    """The tree in fewer forms: each choice is a searched CASE, and each test a plain comparison."""
    root = exp.paren(parsed(text), copy=False)
    for node in reversed(list(root.walk())):
        if (plainer := _plainer(node)) is not None:
            node.replace(plainer)
    return root


def _plainer(node: exp.Expr) -> exp.Expr | None:
    def compared(kind: type[exp.Binary], other: exp.Expr) -> exp.Expr:
        return kind(this=node.this.copy(), expression=other.copy())

    if node.args.get("negate"):
        node.set("negate", None)
        return exp.paren(exp.not_(exp.paren(node)))
    if isinstance(node, exp.In):
        if not node.expressions:
            raise ExpressionFault("The list after IN is empty.")
        tests = [compared(exp.EQ, other) for other in node.expressions]
        while len(tests) > 1:  # In pairs, so that a long list is not deeply nested.
            tests = [exp.or_(*tests[i : i + 2], copy=False) for i in range(0, len(tests), 2)]
        return exp.paren(tests[0])
    if isinstance(node, exp.Between):
        low, high = compared(exp.GTE, node.args["low"]), compared(exp.LTE, node.args["high"])
        return exp.paren(exp.and_(low, high))
    if isinstance(node, exp.Nullif):
        return exp.case().when(compared(exp.EQ, node.expression), exp.null()).else_(node.this)
    if isinstance(node, exp.If) and not isinstance(node.parent, exp.Case):
        otherwise = node.args.get("false") or exp.null()
        return exp.case().when(node.this, node.args["true"]).else_(otherwise)
    if isinstance(node, exp.Case) and node.this:
        for branch in node.args["ifs"]:
            branch.set("this", compared(exp.EQ, branch.this))
        node.set("this", None)
    return None


def _options(node: exp.Expr) -> list[exp.Expr]:
    if isinstance(node, exp.Case):
        values = [branch.args["true"] for branch in node.args["ifs"]]
        return [*values, node.args.get("default") or exp.null()]
    return [node.this, *node.expressions]


def _kind(node: exp.Expr) -> str | None:
    """What a part gives, or None if that is up to its use, as with a header."""
    if isinstance(node, exp.Column | exp.Null):
        return None
    if isinstance(node, exp.Paren):
        return _kind(node.this)
    if isinstance(node, exp.Literal):
        return "text" if node.is_string else "number"
    if isinstance(node, exp.Cast):
        return _kind_of_type(node.to)
    if isinstance(node, _CHOICES):
        usual = "number" if isinstance(node, exp.Greatest | exp.Least) else None
        return next(filter(None, map(_kind, _options(node))), usual)
    if isinstance(node, exp.Interval):
        return "interval"
    if isinstance(node, exp.Add | exp.Sub):
        left, right = _kind(node.left), _kind(node.right)
        if "interval" in (left, right):
            return "time"
        if isinstance(node, exp.Add) and right in _DATED:
            return right
        return left if left in _DATED and (right == "number" or node.key == "add") else "number"
    if isinstance(node, (*_OF_NUMBERS, *_OF_DATES, *_OF_TIMES, *_COUNTS)):
        return "number"
    return "yes_no" if isinstance(node, (*_TESTS, exp.RegexpLike)) else "text"


def _kind_of_type(to: exp.DataType) -> str:
    if to.is_type("date", "boolean"):
        return "date" if to.is_type("date") else "yes_no"
    if to.this in exp.DataType.NUMERIC_TYPES:
        return "number"
    return "time" if to.this in exp.DataType.TEMPORAL_TYPES and not to.is_type("time") else "text"


def _argument_kind(node: exp.Expr, part: exp.Expr) -> str:
    """How a header is read where it stands as `part` of an operator or a function."""
    if isinstance(node, exp.Cast):
        return _kind_of_type(node.to)
    if isinstance(node, exp.Add | exp.Sub):
        other = _kind(node.right if part is node.left else node.left)
        if other in _DATED and isinstance(node, exp.Sub):
            return str(other)
        return "time" if other == "interval" else "number"
    if isinstance(node, (*_OF_DATES, *_OF_TIMES)):
        return "date" if isinstance(node, _OF_DATES) else "time"
    if isinstance(node, exp.Connector | exp.Not):
        return "yes_no"
    if isinstance(node, exp.Is):
        return _kind(node.expression) or "text"
    is_count = isinstance(node, exp.Left | exp.Right | exp.Pad) and part.arg_key == "expression"
    is_count |= part.arg_key in _COUNTING_ARGUMENTS
    return "number" if is_count or isinstance(node, (*_OF_NUMBERS, exp.Interval)) else "text"


def _compared_kind(node: exp.Expr) -> str | None:
    """Quoted dates are compared as dates, and quoted numbers are put in order as numbers."""
    kinds = [_kind(node.this), _kind(node.expression)]
    if typed := [kind for kind in kinds if kind not in (None, "text")]:
        return typed[0]
    for side in (node.this.unnest(), node.expression.unnest()):
        if not side.is_string or None not in kinds:
            continue
        if day := re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d.*)?", side.name):
            return "time" if day[1] else "date"
        if isinstance(node, _ORDERED) and re.fullmatch(r"-?\d+(\.\d+)?", side.name):
            return "number"
        if isinstance(node, _ORDERED) and re.match(r"\d+[-/. ]\w+", side.name):
            raise ExpressionFault(
                f"'{side.name}' would be compared as text. Write a date like date '2020-01-31'."
            )
    return "text" if "text" in kinds else None


def _is_null(node: exp.Expr) -> exp.Expr:
    return exp.paren(node).is_(exp.null())


def _any(conditions: list[exp.Expr]) -> exp.Expr:
    return exp.paren(exp.or_(exp.false(), *conditions))


class _Compiler:
    def __init__(self, is_blank: Callable[[str], bool]) -> None:
        self._is_blank = is_blank
        self._inputs: dict[tuple[str, str], int] = {}

    def finish(self, text: str, value: exp.Expr, unknown: exp.Expr) -> Compiled:
        sql, is_unknown = (with_columns(t.copy(), lambda c: c.name) for t in (value, unknown))
        types = {f"v{i}": _SQL_TYPES[reads] for (_, reads), i in self._inputs.items()}
        types |= {f"u{i}": "boolean" for i in self._inputs.values()}
        columns = parsed(text).find_all(exp.Column)
        options = [name_of(column) for column in columns if column.find_ancestor(exp.Coalesce)]
        return Compiled(list(self._inputs), sql, is_unknown, type_of(sql, types), options)

    def condition(self, node: exp.Expr) -> exp.Expr:
        """True or false of any blank, and null only if it turns on an unknown cell."""
        node = node.unnest()
        if isinstance(node, exp.Connector):
            left, right = self.condition(node.left), self.condition(node.right)
            return exp.paren(type(node)(this=left, expression=right), copy=False)
        if isinstance(node, exp.Not):
            return exp.paren(exp.not_(self.condition(node.this)), copy=False)
        if type(node) in _EQUAL:
            node = _EQUAL[type(node)](this=node.this.copy(), expression=node.expression.copy())
        value, unknown = self.value(node, "yes_no")
        known = exp.Coalesce(this=value, expressions=[exp.false()])
        return exp.case().when(unknown, exp.null()).else_(known)

    def value(self, node: exp.Expr, reads: str) -> _Pair:
        """A part, with any header that it leaves open read as `reads`."""
        if isinstance(node, exp.Column):
            number = self._inputs.setdefault((name_of(node), reads), len(self._inputs))
            return exp.column(f"v{number}"), exp.column(f"u{number}")
        if node.is_string and reads in _DATED:
            return exp.cast(node.copy(), _SQL_TYPES[reads]), exp.false()
        if isinstance(node, exp.Paren):
            value, unknown = self.value(node.this, reads)
            return exp.paren(value, copy=False), unknown
        if isinstance(node, _COMPARISONS):
            return self._comparison(node)
        if isinstance(node, _CHOICES):
            is_extreme = isinstance(node, exp.Greatest | exp.Least) and reads in _DATED
            return self._choice(node, reads if is_extreme else _kind(node) or reads)
        result, unknowns = node.copy(), []
        for part, copied in list(
            zip(node.iter_expressions(), result.iter_expressions(), strict=True)
        ):
            if part.find(exp.Column):
                value, unknown = self.value(part, _argument_kind(node, part))
                copied.replace(value)
                unknowns.append(unknown)
        if isinstance(node, exp.IntDiv):  # DuckDB's // leaves a double's fraction.
            result = exp.Anonymous(this="trunc", expressions=[result])
        return result, _any(unknowns)

    def _choice(self, node: exp.Expr, reads: str) -> _Pair:
        """Only the option that is taken must be known."""
        pairs = [self.value(option, reads) for option in _options(node)]
        values, unknown = [value for value, _ in pairs], exp.case()
        if isinstance(node, exp.Case):
            result = exp.case()
            for branch, (value, is_unknown) in zip(node.args["ifs"], pairs, strict=False):
                test = self.condition(branch.this)
                result = result.when(test, value)
                unknown = unknown.when(_is_null(test), exp.true()).when(test, is_unknown)
            return result.else_(values[-1]), unknown.else_(pairs[-1][1])
        chosen = node.copy()
        chosen.set("this", values[0])
        chosen.set("expressions", values[1:])
        if not isinstance(node, exp.Coalesce):
            return chosen, _any([is_unknown for _, is_unknown in pairs])
        for value, is_unknown in pairs:
            unknown = unknown.when(is_unknown, exp.true())
            unknown = unknown.when(exp.not_(_is_null(value)), exp.false())
        return chosen, unknown.else_(exp.false())

    def _comparison(self, node: exp.Expr) -> _Pair:
        def read_as(reads: str) -> _Pair:
            pairs = [self._operand(side, reads) for side in (node.this, node.expression)]
            compared = type(node)(this=pairs[0][0], expression=pairs[1][0])
            return exp.paren(compared, copy=False), _any([unknown for _, unknown in pairs])

        sides = (node.this, node.expression)
        if not isinstance(node, _ORDERED) and any(map(self._means_blank, sides)):
            tested = sides[0] if self._means_blank(sides[1]) else sides[1]
            value, unknown = self.value(tested, "text")
            is_equal = isinstance(node, exp.EQ | exp.NullSafeEQ)
            return exp.paren(_is_null(value) if is_equal else exp.not_(_is_null(value))), unknown
        if reads := _compared_kind(node):
            return read_as(reads)
        # Two headers are compared as numbers where both cells are numbers.
        as_numbers, are_not_numbers = read_as("number")
        otherwise, unknown = read_as("time" if isinstance(node, _ORDERED) else "text")
        value = exp.case().when(are_not_numbers, otherwise).else_(as_numbers)
        return value, exp.paren(exp.and_(are_not_numbers, unknown))

    def _operand(self, side: exp.Expr, reads: str) -> _Pair:
        if side.is_string and reads == "number":
            return exp.cast(side.copy(), "double"), exp.false()
        if reads not in _SQL_TYPES:
            raise ExpressionFault("An interval cannot be compared. Use date_diff.")
        return self.value(side, reads)

    def _means_blank(self, side: exp.Expr) -> bool:
        """A cell such as NA is read as blank, so a comparison with NA asks whether it is blank."""
        if side.is_string:
            return not side.name or self._is_blank(side.name)
        return isinstance(side, exp.Null) or (side.is_number and self._is_blank(side.sql()))
