"""Writes the reference pages that come from the code. `make docs` runs this."""

import json
from pathlib import Path

from catchbook.ingest.presets import PRESETS
from catchbook.methods import method_module, method_names
from catchbook.schemas import config, reference, settings, units
from catchbook.schemas.apportion import Apportion, Condition
from catchbook.schemas.config_file import models_in
from catchbook.schemas.engine import Engine
from catchbook.schemas.fields import about
from catchbook.schemas.gate import Gate
from catchbook.schemas.kinds import KINDS
from catchbook.schemas.views import VIEWS
from catchbook.warehouse.core.flags import all_checks

NOTICE = "<!-- Written by `make docs` from the code. -->"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "\\|") for c in row) + " |" for row in lines
    )


def toml(value):
    is_plain = isinstance(value, bool | int | float | str | list | tuple | dict)
    return f"`{json.dumps(value)}`" if is_plain and value not in ([], {}, "") else ""


def keys(model, skip=()):
    rows = [
        (f"`{name}`", "needed" if field.is_required() else toml(field.default), field.description)
        for name, field in model.model_fields.items()
        if name not in skip
    ]
    return table(["key", "default", "meaning"], rows)


def fields(schema):
    needs = "; ".join(
        need.replace(" |", ", or").replace("+", "and") for need in about(schema, "needs")
    )
    rows = [
        (
            f"`{name}`",
            ", ".join(units.units_like(unit)) if (unit := about(c, "unit")) else "",
            c.description,
        )
        for name, c in schema.columns.items()
    ]
    return [
        f"### `{schema.name}`",
        f"{schema.description} Needs: {needs}.",
        table(["field", "units", "meaning"], rows),
    ]


def dictionary():
    yield "# Data dictionary"
    yield "Every view in schema `main`. Tables in other schemas are working tables, and may change."
    yield table(
        ["view", "a row is"], [(f"[`{n}`](#{n})", view.description) for n, view in VIEWS.items()]
    )
    for name, view in VIEWS.items():
        rows = [(f"`{n}`", about(c, "sql_type"), c.description) for n, c in view.columns.items()]
        yield from (f"## {name}", table(["column", "type", "meaning"], rows))


def configuration():
    yield "# Configuration"
    yield (
        "Every key of `catchbook.toml`. Paths start from the project folder. "
        "[Sources](sources.md) shows how they fit together."
    )
    yield from ("## `[fishery]`", keys(config.Fishery))
    yield from ("## `[sources.NAME]`", keys(config.Source))
    yield from ("## A column", keys(config.Column))
    yield from ("## `[reference]`", keys(config.Reference))
    yield "## `[rules]`"
    yield (
        "Lists of codes ignore case, and take `*` and `?` as wildcards. Species also match by their "
        "name and group in the species table. `false` switches a limit off."
    )
    yield keys(settings.Rules)
    for name, values in settings.PROFILES.items():
        if values:
            yield f"### Profile `{name}`"
            yield table(
                ["key", "value"], [(f"`{key}`", toml(value)) for key, value in values.items()]
            )
    yield from (
        "## `[[apportion]]`",
        keys(Apportion),
        "Each of `expected` and `exempting` takes:",
        keys(Condition),
    )
    yield from ("## `[checks]`", keys(settings.Checks))
    yield from ("## `[gate]`", keys(Gate), "## `[engine]`", keys(Engine))
    yield "## Kinds and their fields"
    for kind in KINDS.values():
        yield from fields(kind)
    yield "## Reference tables"
    for schema in (
        reference.SPECIES,
        reference.AREAS,
        reference.OVERRIDES,
        reference.CONVERSIONS,
        reference.LINKS,
    ):
        yield from fields(schema)
    yield "## Presets"
    yield table(
        ["preset", "kind", "for", "field = header"],
        [
            (
                f"`{name}`",
                p.kind,
                p.description,
                ", ".join(f"{f} = `{c.column[0]}`" for f, c in p.mapping().items()),
            )
            for name, p in PRESETS.items()
        ],
    )


def checks():
    yield "# Checks"
    yield (
        "A check adds a row to the `flags` view and changes nothing. Thresholds, and `skip`, are under "
        "[`[checks]`](configuration.md#checks). A value that cannot be read, a negative catch and a blank "
        "vessel or date are not flagged: they reject their row."
    )
    yield table(
        ["rule", "raised when"], [(f"`{name}`", text) for name, text in all_checks().items()]
    )


def methods():
    yield "# Assessment methods"
    yield (
        "The keys of each `[assess.NAME]` table, and the quantities that it writes to `estimates`. "
        "Every method also takes `seed`, which is 1 by default."
    )
    described = {}
    for name in method_names():
        module = method_module(name)
        yield from (
            f"## `{name}`",
            module.__doc__.strip(),
            keys(module.Settings, ("method", "seed")),
        )
        alike = {}
        for key, model in nested_tables(module.Settings):
            if model not in described:
                described[model] = f"`{key}` of [`{name}`](#{name})"
                yield from (f"`{key}` takes:", keys(model))
            else:
                alike.setdefault(described[model], []).append(f"`{key}`")
        for first, others in alike.items():
            yield f"A table under {', '.join(others)} takes the same keys as {first}."


def nested_tables(model):
    for key, field in model.model_fields.items():
        for inner in models_in(field.annotation):
            yield key, inner
            yield from ((f"{key}.{name}", deeper) for name, deeper in nested_tables(inner))


PAGES = {
    "methods.md": methods,
    "dictionary.md": dictionary,
    "configuration.md": configuration,
    "checks.md": checks,
}


def render(name):
    return "\n\n".join([NOTICE, *PAGES[name]()]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (Path(__file__).parent / page).write_text(render(page), encoding="utf-8", newline="\n")
