"""A rule is a file in a folder named `rules`. Where several apply, the first in priority is logged."""

from pathlib import Path

from catchbook.models.model import Model, models_in, union
from catchbook.schemas.settings.project import Config


def rules_of(subject: str) -> tuple[Model, ...]:
    """The rules of `scope` or of `effort`, in order of priority."""
    return models_in(Path(__file__).parent / subject / "rules")


def first_broken(subject: str, key: str, config: Config) -> str:
    """A query for each `key` that any rule selects, with the first such rule as `rule`.

    An override comes first, and then the user's own rules.
    """
    found = union(
        f"select {key}, {-2 if rule.name == 'override' else turn} as turn, '{rule.name}' as rule "
        f"from (\n{rule.sql}\n) as selected"
        for turn, rule in enumerate(rules_of(subject))
        if rule.is_on(config)
    )
    if config.rules.custom:
        of_subject = "field is null" if subject == "scope" else "field is not null"
        found += f" union all select {key}, -1, rule from own_verdicts where {of_subject}"
    return (
        f"select {key}, rule from ({found}) as broken "
        f"qualify row_number() over (partition by {key} order by turn) = 1"
    )
