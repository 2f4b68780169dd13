"""How a run tells its caller what it is doing."""


class Progress:
    """Ignores everything. The command line draws bars instead."""

    def stage(self, name: str, total: int | None = None) -> None:
        """A stage of `total` steps begins, and the one before is over."""

    def advance(self, detail: str = "", steps: int = 1) -> None:
        """Steps of the stage are done."""

    def say(self, message: str) -> None:
        """Something that the user should know now."""
