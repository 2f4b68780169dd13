"""Runs the trials. Each swaps one model for a copy with hidden values, and builds what reads it again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow as pa

from catchbook.ingest.reference import References
from catchbook.models.builder import Builder
from catchbook.models.model import Model, made, models_in
from catchbook.reconstruction.effort import model as effort_model
from catchbook.reconstruction.species.apportion import rule_models
from catchbook.schemas.own_names import public
from catchbook.schemas.settings.project import Config

_OWN = {part.name: part for part in models_in(Path(__file__).parent)}
SCORES = _OWN["backtest_scores"].sql
# Tried beside the published rule when the configuration sets none.
USUAL_SHRINKAGE = 3.0


class Trials:
    """Fills the table `trials`, from which `SCORES` follows. Each seed hides `share` of the values."""

    def __init__(
        self, builder: Builder, share: float, seeds: list[int], on_trial: Callable[[str], None]
    ) -> None:
        self._builder, self._share, self._seeds, self._on_trial = builder, share, seeds, on_trial
        builder.db.execute(
            "create or replace temp table trials (source varchar, field varchar, species varchar, "
            "method varchar, truth double, mended double, lower double, upper double)"
        )

    def of_species(self, config: Config, references: References) -> None:
        """Tries each apportioning rule on the whole weights, with and without shrinkage."""
        for rule in config.apportion:
            usual = 0 if rule.method == "fixed" else USUAL_SHRINKAGE
            for shrinkage in {0, rule.shrinkage or usual}:
                tried = rule.model_copy(update={"shrinkage": shrinkage})
                parts = {m.name: m for m in rule_models(tried, 0, references, "changed_weights")}
                names = {name.removesuffix("_0"): name for name in parts}
                known = replace(parts["pools_0"], name="known_pools")
                parts["pools_0"] = replace(_OWN["pools_with_hidden"].renamed(names), name="pools_0")
                self._use(known, *parts.values(), _OWN["species_trials"].renamed(names))
                method = f"{rule.method} {rule.group}"
                if shrinkage:
                    method += f", shrinkage {shrinkage:g}"
                self._run(method, "species_trials", "known_pools", "group_catch_0")

    def of_effort(self, config: Config, references: References) -> None:
        """Tries both ways of imputing effort."""
        builder, catalogue = self._builder, self._builder.catalogue
        builder.build("donor_values")
        builder.db.execute("create temp table known_values as from donor_values")
        known = replace(catalogue["event_effort"], name="known_effort", kind="table")
        blanks = ", ".join(
            f"case when not coalesce(list_contains(h.fields, '{public(n)}'), false) then e.{n} end as {n}"
            for n in config.shape.effort
        )
        hidden = catalogue["event_effort"].reading(
            f"select e.* replace ({blanks}) from known_effort e left join (select event_key, "
            "list(field) as fields from hidden_values group by 1) h on h.event_key = e.event_key"
        )
        values = Model("known_values", "", "", kind="input")
        self._use(known, hidden, values, _OWN["hidden_values"], _OWN["effort_trials"])
        for method in ("hierarchy", "model"):
            rules = config.rules.model_copy(update={"imputation": method})
            self._use(*effort_model.models(config.model_copy(update={"rules": rules}), references))
            self._run(method, "effort_trials", "known_effort", "event_overrides")

    def _use(self, *models: Model) -> None:
        builder = self._builder
        trial = builder.catalogue.get("trial") or Model("trial", "", "")
        builder.catalogue = builder.catalogue.having(trial, *models)
        builder.drop(builder.catalogue.reading(*(part.name for part in models)))
        builder.built |= {part.name for part in models if part.kind == "input"}

    def _run(self, method: str, results: str, *known: str) -> None:
        self._builder.build(*known)
        for seed in self._seeds:
            self._on_trial(method)
            row = pa.table({"method": [method], "seed": [seed], "share": [self._share]})
            self._use(made("trial", "", "none", partial(lambda rows, _: rows, row)))
            self._builder.build(results)
            self._builder.db.execute(f"insert into trials from {results}")
