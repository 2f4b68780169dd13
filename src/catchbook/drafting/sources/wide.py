"""Drafts files that have species, areas, years or months across their columns."""

import numpy as np

from catchbook.drafting.sources.columns import add_marks, add_weight_unit
from catchbook.drafting.sources.plan import Line, Plan, listed, toml
from catchbook.drafting.vocabulary.evidence import Evidence, evidence, looks_like_area
from catchbook.ingest.headers import Header
from catchbook.schemas.errors import RefusedFile

_MOST_SUMMED = 60


def add_periods(plan: Plan, across: str, named: dict[str, str]) -> None:
    """Years or months across. `named` has each header's period."""
    _add_table(plan, f"{across}_columns", {p: header for header, p in named.items()})
    _add_shared_keys(plan, f"{across}_columns", list(named))
    _compare_with_total(plan, f"{across}_columns", list(named))
    _prefer_pattern(plan, f"{across}_columns", across)


def add_species(
    plan: Plan, kept: list[Evidence], fish: list[Evidence], likely: list[Evidence]
) -> None:
    """Species across. `fish` name a species, and there is other evidence for `likely`."""
    subjects = {found.subject.casefold() for found in (*fish, *likely)}
    chosen = [e for e in kept if e.subject.casefold() in subjects and not e.is_total]
    sums = _sums(plan, [found.header for found in chosen if found.field == "catch_kg"])
    tables: dict[str, dict[str, str]] = {"species_columns": {}, "count_columns": {}}
    spellings: dict[str, str] = {}
    for found in sorted(chosen, key=lambda e: (e.is_processed, not e.says_amount)):
        is_count = found.field == "catch_count"
        if found.header not in sums and not (is_count and plan.kind == "landings"):
            name = spellings.setdefault(found.subject.casefold(), found.subject)
            tables["count_columns" if is_count else "species_columns"].setdefault(
                name, found.header
            )
    for key, table in tables.items():
        if table:
            _add_table(plan, key, table)
    weights, counts = (list(table.values()) for table in tables.values())
    if weights:
        _add_shared_keys(plan, "species_columns", weights)
        _compare_with_total(plan, "species_columns", weights)
    if any(map(plan.sample.marks, counts)):
        add_marks(plan, plan.columns.setdefault("catch_count", Line({})), "catch_count", counts)
    named = {found.header for found in fish}
    if unsure := [header for header in (*weights, *counts) if header not in named]:
        plan.questions.append(
            f"Is each of {listed(unsure)} a species? The names are not known, but their headers or "
            "values are like those of a catch, so they are read. Take any other out of species_columns."
        )
    bare = [header for header in weights if not evidence(header).says_weight]
    if bare and all(n.is_integer() for header in bare for n in plan.sample.numbers(header)):
        plan.questions.append(
            f"Are {listed(bare)} weights? They are whole numbers. If they are numbers of fish, put "
            "them under count_columns in place of species_columns."
        )
    _offer(plan, "species_columns", kept, "the catch of a species")
    _ask_about_blanks(plan, [*weights, *counts])
    for key in tables:
        _prefer_pattern(plan, key, "species")


def areas_among(parts: list[Evidence]) -> list[Evidence]:
    """Those whose headers look like areas."""
    return [found for found in parts if looks_like_area(found.subject)]


def add_areas(plan: Plan, kept: list[Evidence]) -> bool:
    """Areas across, if the headers look like areas, say catch, or add up to a total."""
    parts = [found for found in kept if found.subject and not found.is_total]
    chosen = [e for e in parts if (e.is_catch and len(parts) > 1) or looks_like_area(e.subject)]
    totals = [found for found in kept if found.is_total]
    chosen = parts_of_total(plan, totals, parts) or chosen
    sums = _sums(plan, [found.header for found in chosen])
    table = {found.subject: found.header for found in chosen if found.header not in sums}
    if not table:
        return False
    headers = list(table.values())
    _add_table(plan, "area_columns", table)
    plan.questions.append(
        f"Is each of {listed(headers)} the landings of an area? They are read as that. Correct "
        "area_columns if not, or rename it species_columns if they are species."
    )
    _add_shared_keys(plan, "area_columns", headers)
    _compare_with_total(plan, "area_columns", headers)
    _offer(plan, "area_columns", kept, "the landings of an area")
    return True


def _add_table(plan: Plan, key: str, table: dict[str, str]) -> None:
    plan.wide[key] = {name: Line({"column": header}, "") for name, header in table.items()}
    plan.used |= set(table.values())


def _prefer_pattern(plan: Plan, key: str, across: str) -> None:
    """A pattern takes next month's new columns too. It must fit these headers, and no others."""
    lines = plan.wide.get(key, {})
    if len(lines) < 2 or not all(line.is_live and len(line.value) == 1 for line in lines.values()):
        return
    table = {name: line.value["column"] for name, line in lines.items()}
    pattern, *others = {header.replace(name, f"{{{across}}}", 1) for name, header in table.items()}
    is_bare = across == "species" and not evidence(pattern).says_amount
    if others or is_bare or pattern.count("{") != 1:
        return
    headers = plan.sample.headers
    taken = {i for i, header in enumerate(headers) if header in plan.matched.values()}
    try:
        found = Header(headers, None).matching(pattern, across, taken)
    except RefusedFile:
        return
    if {headers[index] for index in found.values()} == set(table.values()):
        note = f"guess: it takes {listed(table.values(), 4)}, and any new column like them"
        plan.keys[key] = Line(pattern, note)
        del plan.wide[key]


def _add_shared_keys(plan: Plan, key: str, headers: list[str]) -> None:
    """The unit and the marks for blanks. A column whose header gives another unit keeps its own."""
    line = plan.columns["catch_kg"] = Line({})
    stated = {h: unit for h in headers if (unit := evidence(h).unit) and not unit.endswith("?")}
    if unstated := [header for header in headers if header not in stated]:
        add_weight_unit(plan, line, "catch_kg", unstated)
    else:
        line.value["unit"], line.note = stated[headers[0]], "guess; the unit is from the headers"
    for cell in plan.wide.get(key, {}).values():
        if (unit := stated.get(cell.value["column"])) and unit != line.value.get("unit"):
            cell.value["unit"] = unit
    add_marks(plan, line, "catch_kg", headers)


def parts_of_total(plan: Plan, totals: list[Evidence], parts: list[Evidence]) -> list[Evidence]:
    """The columns that add up to one of the totals: all the parts, or those that are weights."""
    for chosen in (parts, [found for found in parts if found.says_weight]):
        headers = [found.header for found in chosen]
        if len(headers) > 1 and any(_is_sum(plan, total.header, headers) for total in totals):
            return chosen
    return []


def _is_sum(plan: Plan, total: str, parts: list[str]) -> bool:
    whole = plan.sample.amounts(total).fillna(0)
    added = sum(plan.sample.amounts(header).fillna(0) for header in parts)
    return bool(whole.any() and np.isclose(whole, added, rtol=0.005).mean() >= 0.9)


def _sums(plan: Plan, headers: list[str]) -> list[str]:
    """The columns that are the sum of several next to them, and would count those twice."""
    if not 2 < len(headers) <= _MOST_SUMMED:
        return []
    cells = np.column_stack([plan.sample.amounts(h).fillna(0).to_numpy()[:500] for h in headers])
    found = []
    for index, header in enumerate(headers):
        for beside in (cells[:, :index][:, ::-1], cells[:, index + 1 :]):
            is_equal = np.isclose(beside.cumsum(axis=1), cells[:, [index]], rtol=0.001).all(axis=0)
            rows_of_several = ((beside > 0).cumsum(axis=1) > 1).sum(axis=0)
            if (is_equal & (rows_of_several > 1)).any():
                found.append(header)
    return found


def _compare_with_total(plan: Plan, key: str, headers: list[str]) -> None:
    spare = [evidence(h) for h in plan.spare if h not in plan.sample.inherited]
    totals = [
        found.header
        for found in spare
        if not (found.is_other or found.is_discard) and found.field == "catch_kg"
        if found.is_total or (found.says_amount and not found.subject)
    ]
    if not totals or len(headers) > _MOST_SUMMED:
        return
    stated, total = max((plan.sample.amounts(header).sum(), header) for header in totals)
    added = sum(plan.sample.amounts(header).sum() for header in headers)
    if abs(stated - added) > 0.005 * stated > 0:
        plan.questions.append(
            f"Why does {toml(total)} add up to {stated:,.10g}, and the columns that are read to "
            f"{added:,.10g}? It is not read. Check that {key} has every part of it, and nothing else."
        )


def offer_columns(plan: Plan, key: str, doubtful: list[Evidence]) -> None:
    """Adds them to a table as comments, each with the unit that its header gives."""
    table = plan.wide.setdefault(key, {})
    for found in doubtful:
        name = found.header if found.subject in ("", *table) else found.subject
        value = {"column": found.header} | ({"unit": found.unit} if found.unit else {})
        table.setdefault(name, Line(value, "", False))


def _offer(plan: Plan, key: str, kept: list[Evidence], what: str) -> None:
    """Offers the columns of numbers that nothing speaks for or against."""
    spare = set(plan.spare)
    doubtful = [e for e in kept if e.header in spare and e.subject and not e.is_total]
    if not doubtful:
        return
    for found in doubtful:
        is_count = found.field == "catch_count" and plan.kind != "landings"
        table = "count_columns" if is_count else key
        offer_columns(plan, table, [found])
    plan.questions.append(
        f"Is {'any of ' * (len(doubtful) > 1)}{listed(e.header for e in doubtful)} {what}? A column "
        "is not read unless something shows that it is. To read one, remove the # before its line, "
        "and before its table's heading if that has one."
    )


def _ask_about_blanks(plan: Plan, headers: list[str]) -> None:
    cells = plan.sample.rows[headers]
    if plan.kind == "landings" or not (cells == "").any(axis=None):
        return
    has_zeros = any(0 in plan.sample.numbers(header) for header in headers)
    meaning, other = ("unknown", "none") if has_zeros else ("none", "unknown")
    question = (
        f"Does a blank catch mean that none was caught, or that it was not recorded? The file has "
        f'{"zeros too" if has_zeros else "no zeros"}, so blank_catch is "{meaning}". The other '
        f'choice is "{other}".'
    )
    plan.ask("blank_catch", meaning, question, is_live=True)
