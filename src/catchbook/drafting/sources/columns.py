"""Drafts the line of each field: its unit, its marks for blanks, its codes and its format."""

from typing import Any

from catchbook.drafting.sources.plan import Line, Plan, listed, sql_name, toml
from catchbook.drafting.tables.matching import date_headers
from catchbook.drafting.vocabulary.evidence import evidence, mass_unit
from catchbook.drafting.vocabulary.headers import rank, stated_unit
from catchbook.drafting.vocabulary.words import words
from catchbook.ingest.cells.dates import OrderVotes
from catchbook.ingest.cells.values import SEXES, YES_NO
from catchbook.ingest.formats.table import header_key
from catchbook.schemas import units
from catchbook.schemas.fields import about
from catchbook.schemas.kinds import KINDS

# A fish of 10 cm weighs about 10 g.
_KG_PER_CUBIC_CM = 1e-5


def add_columns(plan: Plan) -> None:
    """A line for each field that has a header."""
    columns = KINDS[plan.kind].columns
    for name, header in plan.matched.items():
        if name in columns:
            plan.columns[name] = column_line(plan, name, header)
    if "day" in plan.matched:
        plan.columns["date"] = Line({"column": plan.headers_of("year", "month", "day")})
    for name in ("length_cm", "recapture_length_cm"):
        if length := plan.matched.get(name):
            of_tags = plan.kind.startswith("tag")
            rivals = [h for h in plan.spare if rank(h, name, "cm", of_tags) is not None]
            if rivals := [header for header in rivals if plan.sample.numbers(header)]:
                plan.columns[name].questions.append(
                    f"Is {toml(length)} the length that you use? If it is {listed(rivals)}, change {name}."
                )
    if (date := plan.matched.get("date")) and rank(date, "date", of_tags=True) is None:
        rivals = [header for header in date_headers(plan.sample) if header in plan.spare]
        if rivals:
            plan.columns["date"].questions.append(
                f"Is {toml(date)} the day of the record? If it is {listed(rivals)}, change date."
            )


def column_line(plan: Plan, name: str, header: str) -> Line:
    """The line of one field."""
    column, is_named = KINDS[plan.kind].columns[name], header_key(header) == name
    line = Line({"column": header}, "" if is_named else "guess")
    reads, unit = about(column, "reads"), about(column, "unit")
    if unit and not is_named:
        _add_unit(plan, line, name, header, unit)
    if reads in ("number", "degrees"):
        add_marks(plan, line, name, [header])
    elif reads in ("date", "time"):
        _ask_order(plan, line, name, header)
    elif reads in ("sex", "yes_no"):
        known = SEXES if reads == "sex" else YES_NO
        odd = [
            t for t in plan.sample.distinct(header) if t.casefold().removesuffix(".0") not in known
        ]
        if odd:
            example = {odd[0]: "male" if reads == "sex" else "yes"}
            line.questions.append(
                f"What do {listed(sorted(odd))} mean in {toml(header)}? Give {name} its codes, as in "
                f"codes = {toml(example)}."
            )
            if reads == "yes_no":
                line.value, line.note = False, "not read until it has codes"
    return line


def add_marks(plan: Plan, line: Line, name: str, headers: list[str]) -> None:
    """Lists what stands for a blank, and asks about a row of nines."""
    marks = sorted({mark for header in headers for mark in plan.sample.marks(header)})
    if name.endswith("itude"):  # -9 and -99 are places.
        marks = [mark for mark in marks if mark.partition(".")[0] not in ("-9", "-99")]
    if marks:
        line.value["missing"], line.note = marks, line.note or "guess"
    for header in headers:
        *_, second, top = [0.0, 0.0, *sorted(set(plan.sample.numbers(header)))]
        if top in (999, 9999, 99999, 999999) and top > 3 * second:
            line.questions.append(
                f"Does {top:.0f} in {toml(header)} stand for a blank? If so, list it under "
                f'missing in {name}, as in missing = ["{top:.0f}"].'
            )


def guess_unit(line: Line, name: str, unit: str, of: str, why: str) -> None:
    """Gives a line a unit that keeps its question mark."""
    unit = unit.removesuffix("?")
    line.value["unit"] = f"{unit}?"
    line.questions.append(
        f"Is {of} in {unit}? {why} Correct the unit of {name} if not, and remove its question mark."
    )


def _add_unit(plan: Plan, line: Line, name: str, header: str, unit: str) -> None:
    stated = mass_unit(header) if unit == "kg" else stated_unit(header, unit)
    ounces = [h for h in plan.spare if words(h) == (*words(header)[:-1], "oz")]
    if stated == "lb" and ounces:
        plan.used |= {header, ounces[0]}
        line.value = {"sql": f"{sql_name(header)} + coalesce({sql_name(ounces[0])}, 0) / 16"}
    if stated and not stated.endswith("?"):
        line.value["unit"], line.note = stated, "guess; the unit is from the header"
    elif unit == "kg":
        add_weight_unit(plan, line, name, [header])
    else:
        typical = plan.sample.typical(header)
        is_clock = any(":" in text for text in plan.sample.texts(header))
        if unit == "h" and typical > (24 if name == "hours_per_shot" else 8) and not is_clock:
            unit = "min"
        elif unit == "cm" and typical > 250:
            unit = "mm"
        elif unit == "m2" and typical < 10:
            unit = "km2"
        guess_unit(line, name, unit, toml(header), _typical(typical))


def add_weight_unit(plan: Plan, line: Line, name: str, headers: list[str]) -> None:
    """The unit of weights whose headers do not settle it: from a column, the title or their size."""
    sample = plan.sample
    if keys := unit_column(plan):
        line.value |= keys
        plan.used.add(header := keys["unit_column"])
        spelt = {t: mass_unit(t) for t in sample.distinct(header) if not units.factor(t, "kg")}
        if codes := {t: unit for t, unit in spelt.items() if _is_mass(t) and "?" not in str(unit)}:
            line.value["codes"] = codes
        if odd := [text for text in spelt if text not in codes]:
            line.questions.append(
                f"What does one of {listed(odd)} in {toml(header)} weigh? Such rows are rejected "
                f"until {name} has codes, as in codes = {toml({odd[0]: '25 kg'})}."
            )
        return
    typical = sample.typical(headers[0])
    unit, why = "kg", _typical(typical)
    if stated := mass_unit(headers[0]):
        unit, why = stated, "A ton may be metric, short or long."
    elif titled := mass_unit(" ".join(w for w in words(sample.title) if len(w) > 1) or sample.name):
        unit, why = titled, "The title says so."
    elif length := plan.matched.get("length_cm"):
        cm = sample.typical(length) / (
            10 if "mm" in plan.columns.get("length_cm", line).value.get("unit", "") else 1
        )
        unit = "g" if typical > 100 * _KG_PER_CUBIC_CM * cm**3 else "kg"
    guess_unit(line, name, unit, ("each of " if headers[1:] else "") + listed(headers, 3), why)


def _typical(value: float) -> str:
    return f"A typical value is {value:g}." if value else "It has no amounts yet."


def _is_mass(text: str) -> bool:
    return bool(mass_unit(text)) and not evidence(text).subject


def unit_column(plan: Plan) -> dict[str, Any]:
    """The keys for a column that has each row's unit of weight, if there is one."""
    for header in plan.spare:
        texts = plan.sample.texts(header)[:200]
        is_headed = {"unit", "units", "uom", "measure"}.intersection(words(header))
        share = sum(map(_is_mass, texts)) / max(len(texts), 1)
        if share > 0 if is_headed else share > 0.9 and any(len(text) > 1 for text in texts):
            return {"unit_column": header}
    return {}


def _ask_order(plan: Plan, line: Line, name: str, header: str) -> None:
    votes = OrderVotes()
    for text in plan.sample.distinct(header)[:2000]:
        votes.add(text, 1)
    if len(votes.orders()) > 1:
        line.questions.append(
            f"Does the day or the month come first in {toml(header)}? The file is refused until "
            f'{name} has format = "%d/%m/%Y" or "%m/%d/%Y", written with the file\'s own separators.'
        )
