"""Gathers the models of every stage: each SQL file, and what each module's `models` gives."""

from importlib import import_module
from pathlib import Path

from catchbook.ingest.reference import References
from catchbook.models.catalogue import Catalogue
from catchbook.models.model import Model, models_in
from catchbook.schemas.config import Config

_ROOT = Path(__file__).parents[1]
STAGES = ("warehouse/store", "validation", "reconstruction", "warehouse/core")
# A module gathers or copies the files in these folders.
_PARTS = {"checks", "rules", "per_rule", "backtest", "__pycache__"}


def all_models(config: Config, references: References) -> Catalogue:
    """The catalogue for a project. A model whose `when` is not set has no rows."""
    stages = {stage: _models_under(_ROOT / stage, config, references) for stage in STAGES}
    return Catalogue(
        {
            stage: [part if part.is_on(config) else part.emptied() for part in models]
            for stage, models in stages.items()
        }
    )


def _models_under(folder: Path, config: Config, references: References) -> list[Model]:
    found = list(models_in(folder))
    for path in sorted(folder.iterdir()):
        if path.is_dir() and path.name not in _PARTS:
            found += _models_under(path, config, references)
        elif path.suffix == ".py" and b"\ndef models(" in path.read_bytes():
            name = ".".join(path.relative_to(_ROOT.parent).with_suffix("").parts)
            found += import_module(name).models(config, references)
    return found
