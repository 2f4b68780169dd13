"""Every model by name, and what follows from the names that each one reads."""

from collections.abc import Container, Iterable, Iterator

from catchbook.models.model import Model, ModelError

# A model that is kept is read under this prefix once all years are done.
CORE = "core."


class Catalogue(dict[str, Model]):
    """`stages` has each stage's models. A model reads only its own stage and earlier ones."""

    def __init__(self, stages: dict[str, list[Model]]) -> None:
        super().__init__()
        self.stage = {model.name: stage for stage, models in stages.items() for model in models}
        self._stages = list(stages)
        for model in (model for models in stages.values() for model in models):
            if model.name in self:
                raise ModelError(f"{model.name} is defined twice.")
            self[model.name] = model

    def having(self, *models: Model) -> "Catalogue":
        """A copy with these models added, each in place of any that has its name."""
        copy = Catalogue({})
        copy.update(self | {model.name: model for model in models})
        return copy

    def order(self, names: Iterable[str], done: Container[str] = ()) -> list[str]:
        """These models and all that they need, each after what it reads."""
        found: dict[str, None] = {}

        def visit(name: str) -> None:
            if name not in found and name not in done and not name.startswith(CORE):
                for read in self[name].reads:
                    visit(read)
                found[name] = None

        for name in names:
            visit(name)
        return list(found)

    def reading(self, *names: str) -> set[str]:
        """These names, and every model that reads one of them, however indirectly."""
        found = set(names)
        for name in self.order(self):
            if not found.isdisjoint(self[name].reads):
                found.add(name)
        return found

    def kept(self, how: str) -> list[str]:
        """The models whose header says `keep: how`."""
        return [name for name, model in self.items() if model.keep == how]

    def faults(self, public: Container[str]) -> Iterator[str]:
        """What is declared wrongly. `public` has the names of the views that users see."""
        for name, model in self.items():
            if name in public:
                yield f"{name} has the name of a public view."
            if not model.description or model.key is None:
                yield f"{name} must open with what a row is, and with its key."
            for read in model.reads:
                other = read.removeprefix(CORE)
                if other not in self:
                    yield f"{name} reads {read}, which is not declared."
                elif other != read and not self[other].keep:
                    yield f"{name} reads {read}, which is not kept."
                elif self._stages.index(self.stage[other]) > self._stages.index(self.stage[name]):
                    yield f"{name} reads {read}, which is of a later stage."
