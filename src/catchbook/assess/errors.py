"""Why an estimate cannot be made."""


class EstimationError(ValueError):
    """The input is impossible or too thin. `reason` is a stable name, such as `no_recaptures`."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(f"{reason}: {message}")
        self.reason, self.message = reason, message
