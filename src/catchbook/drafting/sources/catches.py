"""Chooses the columns that are catch. One with no evidence is only offered, as a comment."""

from collections.abc import Collection

from catchbook.drafting.sources import wide
from catchbook.drafting.sources.columns import column_line, unit_column
from catchbook.drafting.sources.plan import Line, Plan, listed, toml
from catchbook.drafting.tables.matching import period_of
from catchbook.drafting.vocabulary.evidence import Evidence, evidence
from catchbook.drafting.vocabulary.fish import looks_like_code, names_fish
from catchbook.drafting.vocabulary.words import words
from catchbook.ingest.formats.table import header_key
from catchbook.schemas import units
from catchbook.schemas.kinds import KINDS

_AMOUNTS = {"catch_kg": "weight", "catch_count": "number"}
_OF_FISH = {"fish", "nfish", "individuals", "pieces", "pcs"}


def add_catch(plan: Plan, species: Collection[str]) -> None:
    """Maps the catch, whether it is in one column or across many."""
    if "catch_kg" not in KINDS[plan.kind].columns:
        return
    sample = plan.sample
    numeric = [evidence(h) for h in plan.spare if _holds_amounts(plan, h)]
    own = [e for e in numeric if e.header not in sample.inherited and not e.is_other]
    kept = [found for found in own if not found.is_discard]
    if not _add_across(plan, kept, species):
        for name in _AMOUNTS:
            if name in KINDS[plan.kind].columns:
                _add_single(plan, name, kept)
        _ask_about_the_rest(plan, kept, species)
    if discards := [found.header for found in own if found.is_discard]:
        how = 'add them to the catch with sql, as in catch_kg = { sql = \'"Kept" + "Discarded"\' }'
        if plan.wide or "species" not in plan.columns:
            how = "read them in a second source, with their own species_columns or catch_kg"
        plan.questions.append(
            f"Should {listed(discards)} count as catch? Discards are left out. To count them, {how}."
        )
    of_parents = [e for e in numeric if e.header in sample.inherited and not e.is_other]
    if named := [e.header for e in of_parents if _is_fish(e, species)]:
        plan.questions.append(
            f"Are {listed(named)} catches that the rows of species lack? They are in a joined table, "
            "and are not read. To count them, give that table a source of its own, with "
            "species_columns or count_columns."
        )
    for found in of_parents:
        if found.is_catch and not found.subject and found.field in plan.matched:
            _compare_with_parent(plan, found)


def _compare_with_parent(plan: Plan, whole: Evidence) -> None:
    """Rows that do not add up to their parent's catch may be only a sample of it."""
    sample, part = plan.sample, evidence(plan.matched[whole.field])
    sizes = [float(units.factor(found.unit or "", "kg") or 0) for found in (whole, part)]
    scale = sizes[0] / sizes[1] if all(sizes) else 1
    is_first = ~sample.rows.duplicated([*plan.event_headers, whole.header])
    stated = sample.amounts(whole.header)[is_first].sum() * scale
    added = sample.amounts(part.header).sum()
    if abs(stated - added) > 0.02 * stated > 0:
        plan.questions.append(
            f"Are these rows the whole catch? {toml(part.header)} adds up to {added / stated:.0%} of "
            f"the joined table's {toml(whole.header)}, which is not read. If the rows are a sample, "
            'set kind = "specimen", and give the joined table a source of its own.'
        )


def _holds_amounts(plan: Plan, header: str) -> bool:
    """A column that is blank so far may be a species that has not yet been caught."""
    numbers = plan.sample.numbers(header)
    if not numbers:
        is_blank = set(plan.sample.texts(header)) <= set(plan.sample.marks(header))
        found = evidence(header)
        is_named = found.says_weight or header_key(header) in _AMOUNTS or names_fish(found.subject)
        return is_blank and (
            is_named or bool(period_of(header, "year") or period_of(header, "month"))
        )
    return sum(number < 0 for number in numbers) <= 0.34 * len(numbers)


def _add_across(plan: Plan, kept: list[Evidence], species: Collection[str]) -> bool:
    """Maps a wide file, if this is one."""
    parts = [found for found in kept if found.subject and not found.is_total]
    has_plain = any((e.says_weight or e.says_catch) and not (e.subject or e.is_total) for e in kept)
    if plan.kind == "landings":
        for across in ("year", "month"):
            named = {e.header: p for e in parts if (p := period_of(e.header, across))}
            if across not in plan.matched and len(named) > (has_plain or across == "month"):
                wide.add_periods(plan, across, named)
                return True
    if "species" not in plan.matched:
        fish = [found for found in parts if _is_fish(found, species)]
        is_of_areas = plan.kind == "landings" and not fish and wide.areas_among(parts)
        likely = _likely_species(plan, kept, bool(fish))
        if not is_of_areas and (fish or (likely and not has_plain)):
            wide.add_species(plan, kept, fish, likely)
            return True
    if plan.kind == "landings" and not has_plain and "area" not in plan.matched:
        return wide.add_areas(plan, kept)
    return False


def _is_fish(found: Evidence, species: Collection[str]) -> bool:
    """Longliners count their gear in skates."""
    is_gear = "skates" in words(found.subject) and not (found.says_weight or found.says_catch)
    return names_fish(found.subject, species) and not is_gear


def _likely_species(plan: Plan, kept: list[Evidence], has_fish: bool) -> list[Evidence]:
    """The columns whose names are not known, but for which there is other evidence.

    A unit is not enough, because ice, bait and quota have one too.
    """
    parts = [found for found in kept if found.subject and not found.is_total]
    weights = [found for found in parts if found.says_weight]
    counted = {found.subject.casefold() for found in parts if found.field == "catch_count"}
    caught = [found for found in parts if found.is_catch]
    # Among headers that are all in capitals, three capitals are no sign of a species.
    has_codes = has_fish or any(header != header.upper() for header in plan.sample.headers)
    likely = [
        found
        for found in parts
        if (found in caught and (has_fish or len({e.subject for e in caught}) > 1))
        or (found in weights and found.subject.casefold() in counted)
        or (has_fish and words(found.subject) == ("other",) and found.says_amount)
        or (
            (found in weights or (has_codes and looks_like_code(found.subject)))
            and _varies_like_catch(plan, found.header)
        )
    ]
    totals = [found for found in kept if found.is_total and (has_fish or found.is_catch)]
    return [*likely, *wide.parts_of_total(plan, totals, parts)]


def _varies_like_catch(plan: Plan, header: str) -> bool:
    """A species is often absent, and its catches differ tenfold. Crew, fuel and ice seldom do both."""
    amounts = plan.sample.amounts(header)
    caught = amounts[amounts > 0]
    is_patchy = caught.nunique() >= 10 and len(caught) <= 0.9 * len(amounts)
    return bool(is_patchy and caught.quantile(0.9) >= 10 * caught.quantile(0.1))


def _add_single(plan: Plan, name: str, kept: list[Evidence]) -> None:
    has_units = name == "catch_kg" and bool(unit_column(plan))
    spare = set(plan.spare)
    choices = [
        found
        for found in kept
        if found.header in spare and found.field == name
        if found.is_catch or (has_units and not found.subject)
        if not _may_number_rows(plan, found)
    ]
    if not choices:
        return
    best, *others = sorted(choices, key=_doubt)
    plan.matched[name] = best.header
    line = plan.columns[name] = column_line(plan, name, best.header)
    others += [e for e in kept if e.field == name and e.says_weight and e not in choices]
    others = [found for found in others if found.header in plan.spare]
    if others:
        line.questions.append(
            f"Is {toml(best.header)} the {_AMOUNTS[name]} of the catch? It is read, and "
            f"not {listed(e.header for e in others)}. Change {name} if that is wrong, or add "
            "columns together with sql."
        )
        plan.used |= {found.header for found in others}
    elif best.subject or best.is_processed:
        line.questions.append(
            f"Is {toml(best.header)} the whole {_AMOUNTS[name]} of the catch? If not, change {name}."
        )


def _may_number_rows(plan: Plan, found: Evidence) -> bool:
    """A bare "No" or "Number" is of fish only beside a species, and none is if it counts up."""
    if found.field != "catch_count" or header_key(found.header) in _AMOUNTS:
        return False
    is_of_fish = found.says_catch or not _OF_FISH.isdisjoint(words(found.header))
    steps = plan.sample.amounts(found.header).diff().dropna()
    counts_up = len(steps) > (3 if is_of_fish else 1) and bool((steps == 1).all())
    return counts_up or not (is_of_fish or "species" in plan.matched)


def _doubt(found: Evidence) -> tuple[bool, ...]:
    is_named = header_key(found.header) in _AMOUNTS
    is_whole = bool(
        {"live", "whole", "green", "round", "liveweight"}.intersection(words(found.header))
    )
    doubts = (bool(found.subject), found.is_processed, found.is_total)
    return (not is_named, *doubts, not is_whole, not found.says_catch, not found.unit)


def _ask_about_the_rest(plan: Plan, kept: list[Evidence], species: Collection[str]) -> None:
    rest = [found for found in kept if found.header in plan.spare]
    if plan.columns.keys() & _AMOUNTS.keys():
        if named := [found.header for found in rest if _is_fish(found, species)]:
            plan.questions.append(
                f"Are {listed(named)} catches too? They are not read. To count them, add a source "
                "of the same files with species_columns."
            )
    elif plan.kind != "observer":
        headers = [found.header for found in sorted(rest, key=lambda e: not e.says_weight)]
        choice = f"It may be {listed(headers)}, but nothing shows that it is. " if headers else ""
        if plan.spare and not headers:
            choice = f"The columns not read are {listed(plan.spare)}. "
        question = (
            f"Which column is the catch, and in what unit? {choice}The file is refused until you "
            "set catch_kg or catch_count, with sql if columns must be added together."
            + (
                ""
                if "species" in plan.matched
                else " If each species has a column, set species_columns."
            )
        )
        header = headers[0] if headers else "HEADER"
        value = {"column": header, "unit": evidence(header).unit or "kg?"}
        plan.columns["catch_kg"] = Line(value, "", False, [question])
        if "species" not in plan.matched and headers:
            wide.offer_columns(plan, "species_columns", rest)
