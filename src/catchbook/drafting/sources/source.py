"""Drafts one source from its sample."""

from collections.abc import Collection

from catchbook.drafting.sources import rows
from catchbook.drafting.sources.catches import add_catch
from catchbook.drafting.sources.columns import add_columns
from catchbook.drafting.sources.effort import add_effort
from catchbook.drafting.sources.filters import add_filter
from catchbook.drafting.sources.plan import Line, Plan, listed
from catchbook.drafting.sources.positions import add_positions
from catchbook.drafting.tables.kinds import other_subject
from catchbook.drafting.tables.matching import match
from catchbook.drafting.tables.samples import Sample
from catchbook.ingest.formats.table import header_key
from catchbook.ingest.presets import PRESETS
from catchbook.schemas.fields import about, needed_choices
from catchbook.schemas.kinds import KINDS


def plan_preset(sample: Sample, name: str) -> Plan:
    """A source that a preset maps."""
    preset = PRESETS[name]
    note = "guess: it takes weights as kg and lengths as m" if preset.columns else "guess"
    plan = Plan(sample, preset.kind, keys={"preset": Line(name, note)}, used=set(sample.headers))
    if preset.columns and "species" not in preset.columns:
        _add_constant(plan, "species")
    return plan


def plan_source(
    sample: Sample, kind: str | None, parent_key: list[str], species: Collection[str]
) -> Plan:
    """The likeliest reading. `parent_key` has the headers that join it to its first parent."""
    if kind is None:
        question = (
            f"What do the columns {listed(sample.headers)} hold? The table is not read, because it "
            "seems to have neither a date with a catch or a tag, nor a fish's length. If it has, remove "
            f"the # before its lines, and set kind and columns. The kinds are {', '.join(KINDS)}."
        )
        return Plan(sample, "KIND", questions=[question], is_live=False)
    plan = Plan(sample, kind, match(sample, kind, species), used=set(parent_key))
    add_columns(plan)
    add_positions(plan)
    add_effort(plan)
    rows.add_fill_down(plan)
    rows.name_events(plan, parent_key)
    add_catch(plan, species)
    rows.check_effort_of_events(plan)
    rows.add_repeats(plan)
    rows.add_encounters(plan)
    add_filter(plan)
    _fill_needs(plan)
    _switch_off_namesakes(plan)
    if sample.doubled:
        plan.questions.append(
            f"What are the columns that share the header {listed(sample.doubled)}? They are not "
            "read. Rename them in the file, or set header_rows if a row above tells them apart."
        )
    if kind in ("logbook", "landings") and (word := other_subject(sample)):
        plan.is_live = False
        plan.questions.insert(
            0,
            f'Should this table count as catch? Its name or title says "{word}", so it is not read. '
            f"To count it, remove the # before its lines, from [sources] on.",
        )
    return plan


def _add_constant(plan: Plan, name: str) -> None:
    question = (
        f"Which {name} is this? No column seems to name one, so it is read as unknown. Give {name} "
        "its value, or its column."
    )
    plan.columns[name] = Line({"value": "unknown"}, questions=[question])


def _fill_needs(plan: Plan) -> None:
    wide = [key for key in (*plan.keys, *plan.wide) if key.endswith("_columns")]
    supplied = {*plan.columns, *(key.removesuffix("_columns") for key in wide)}
    supplied |= {"species", "catch_count"} if "count" in supplied else set()
    for choices in needed_choices(KINDS[plan.kind]):
        if any(set(choice) <= supplied for choice in choices):
            continue
        if (name := choices[0][0]) in ("species", "vessel"):
            _add_constant(plan, name)
        else:
            spare = f" The columns not read are {listed(plan.spare)}." if plan.spare else ""
            question = (
                f"Which column is the {name}?{spare} The file is refused until {name} is set."
            )
            plan.columns[name] = Line({"column": "HEADER"}, "", False, [question])


def _switch_off_namesakes(plan: Plan) -> None:
    """A header that is spelt like a field is read without an entry, even one that does not fit."""
    columns = KINDS[plan.kind].columns
    for header in plan.sample.headers:
        name = header_key(header)
        is_inherited_catch = header in plan.sample.inherited and name.startswith("catch_")
        is_unmapped = name in columns and name not in plan.columns and header in plan.spare
        if is_unmapped and about(columns[name], "reads") == "number" and not is_inherited_catch:
            values = listed(dict.fromkeys(plan.sample.texts(header)), 3)
            plan.columns[name] = Line(False, f"not read, because it has values such as {values}")
