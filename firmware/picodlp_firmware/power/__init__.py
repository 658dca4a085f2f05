"""The three kinds of power. A kind is imported only when a board has it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .base import Power


def power_for(kind: str, parks_by_command: bool) -> "type[Power]":
    if kind == "discrete":
        from .discrete import Discrete

        return Discrete
    if kind == "pmic" and parks_by_command:
        from .park_first import ParkFirst

        return ParkFirst
    if kind == "pmic":
        from .pmic import Pmic

        return Pmic
    from .external import External

    return External
