"""The text of the drafted `catchbook.toml`."""

import textwrap

from catchbook.drafting.sources.plan import Line, Plan, toml, toml_key

_OPENING = """\
# Drafted by `catchbook init`. Check each line marked "guess". Answer each QUESTION, then delete it.
# A unit that ends in ? is used as it stands. Every run warns while a question or a ? remains.

[fishery]
name = {name}
year_start_month = 1   # guess: 7 for a year that runs from July to June

[rules]
profile = "general"

[gate]   # a load that breaks one of these is not published
max_rejected_share = 0.05
max_corrected_share = 0.5
max_revision_share = 0.2
"""


def draft_text(
    fishery: str, plans: dict[str, Plan], references: dict[str, str], notes: list[str]
) -> str:
    """The whole file."""
    blocks = [[_OPENING.format(name=toml(fishery)).rstrip()]]
    if references:
        lines = [f"{name} = {toml(file)}   # guess" for name, file in references.items()]
        blocks.append(["[reference]", *lines])
    if own := list(dict.fromkeys(name for plan in plans.values() for name in plan.own_effort)):
        blocks.append(["[fields]", *(f'{name} = "effort"' for name in own)])
        totals = [
            f'total_{n} = "{n}"   # guess: "{n} * days" if they are for each day' for n in own
        ]
        blocks.append(["[effort]", *totals])
    blocks += [_comment(note) for note in notes]
    blocks += [_source(name, plan) for name, plan in plans.items()]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        _printable(text), 100, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )


def _questions(questions: list[str]) -> list[str]:
    return [line for question in questions for line in _comment(f"QUESTION: {question}")]


def _table(table: dict[str, Line]) -> list[str]:
    lines = []
    for key, line in table.items():
        value = line.value
        if isinstance(value, dict) and isinstance(value.get("column"), list):
            value = value | ({"column": value["column"][0]} if len(value["column"]) == 1 else {})
        if isinstance(value, dict) and list(value) == ["column"]:
            value = value["column"]
        text = f"{toml_key(key)} = {toml(value)}"
        text += f"   # {_printable(line.note)}" if line.note else ""
        lines += [*_questions(line.questions), text if line.is_live else f"# {text}"]
    return lines


def _source(name: str, plan: Plan) -> list[str]:
    lines = [f"[sources.{name}]", f'kind = "{plan.kind}"   # guess', *_table(plan.keys)]
    lines += ["", f"[sources.{name}.columns]", *_table(plan.columns)]
    if plan.spare:
        lines += _comment("Not read: " + ", ".join(map(toml, plan.spare)))
    for key, table in plan.wide.items():
        is_live = any(line.is_live for line in table.values())
        heading = f"[sources.{name}.{key}]"
        lines += ["", f"{heading}   # guess" if is_live else f"# {heading}", *_table(table)]
    if not plan.is_live:
        lines = [f"# {line}".rstrip() for line in lines]
    return [*_questions(plan.questions), *lines]
