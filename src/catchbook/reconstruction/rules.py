"""A rule is a file in a folder named `rules`. Where several apply, the first in priority is logged."""

from pathlib import Path

from catchbook.models.model import Model, models_in, union
from catchbook.schemas.settings.project import Config


def rules_of(subject: str) -> tuple[Model, ...]:
    """The rules of `scope` or of `effort`, in order of priority."""
    return models_in(Path(__file__).parent / subject / "rules")


def first_broken(subject: str, key: str, config: Config) -> str:
    """A query for each `key` that any rule selects, with the first such rule as `rule`."""
    found = union(
        f"select {key}, {turn} as turn, '{rule.name}' as rule from (\n{rule.sql}\n) as selected"
        for turn, rule in enumerate(rules_of(subject))
        if rule.is_on(config)
    )
    return (
        f"select {key}, rule from ({found}) as broken "
        f"qualify row_number() over (partition by {key} order by turn) = 1"
    )
