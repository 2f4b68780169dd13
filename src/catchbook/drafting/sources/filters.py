"""Drafts `where`, for rows that are not catch."""

from catchbook.drafting.sources.plan import Line, Plan, listed, sql_name, toml
from catchbook.drafting.vocabulary.evidence import DISCARDS
from catchbook.drafting.vocabulary.fish import names_fish
from catchbook.drafting.vocabulary.headers import rank
from catchbook.drafting.vocabulary.words import word_set, words

_NOT_CATCH = DISCARDS - {"dead", "bycatch", "damaged"} | {"quota", "tac", "price", "value"}
_OF_STATUS = word_set("usable valid validity void discarded fate kept retained")
_NOT_SPECIES = word_set("hook hooks bait empty debris rubbish litter fuel ice crew quota")
_VOID = {"void", "cancelled", "canceled", "invalid", "deleted", "aborted"}


def add_filter(plan: Plan) -> None:
    """Leaves out rows that a column marks as discards or quota, and asks about void ones."""
    if plan.kind not in ("logbook", "landings", "survey"):
        return
    conditions, questions = [], []
    for header in plan.spare:
        if plan.sample.numbers(header) or len(values := plan.sample.distinct(header)) > 12:
            continue
        labels = [value for value in values if len(words(value)) <= 3]
        others = [value for value in labels if _NOT_CATCH.intersection(words(value))]
        if rank(header, "fate") is not None:
            others += [value for value in labels if value.casefold() in ("d", "dis", "disc")]
        is_remark = {"comment", "comments", "note", "notes", "remarks"}.intersection(words(header))
        if others and plan.kind != "survey" and not is_remark:
            conditions.append(_not_among(header, others))
            questions.append(
                f"Are the rows whose {toml(header)} is {listed(others)} catch? They are left out. To "
                "count them, change where."
            )
        elif len(values) > 1 and (
            _VOID.intersection(value.casefold() for value in values)
            or _OF_STATUS.intersection(words(header))
        ):
            example = toml(f"{sql_name(header)} <> 'VALUE'")
            plan.questions.append(
                f"Should every row count, whether {toml(header)} is {listed(values)}? They all do. "
                f"To leave some out, set where = {example}."
            )
    for header in plan.headers_of("species"):
        odd = [v for v in plan.sample.distinct(header) if _NOT_SPECIES.intersection(words(v))]
        if odd := [value for value in odd if not names_fish(value)]:
            plan.questions.append(
                f"Are {listed(odd)} in {toml(header)} species? They count as catch. To leave them "
                f"out, set where = {toml(_not_among(header, odd))}."
            )
    if conditions:
        plan.keys["where"] = Line(" and ".join(conditions), questions=questions)


def _not_among(header: str, values: list[str]) -> str:
    quoted = ", ".join("'" + value.replace("'", "''") + "'" for value in values)
    return f"{sql_name(header)} not in ({quoted})"
