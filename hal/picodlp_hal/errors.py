"""What goes wrong below the link: a short name and the figures. The host adds the advice."""


class Failure(Exception):
    def __init__(self, name: str, detail: str) -> None:
        super().__init__(name, detail)
        self.name = name
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class BusError(Failure):
    """A transfer failed, so nothing is known of what the chip saw."""


def invalid(detail: str) -> Failure:
    """The request was wrong, and nothing was sent."""
    return Failure("invalid", detail)
