"""What the supervisor asks of a board's power, whoever switches the rails."""

from picodlp_hal.steps import NEVER_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.errors import Failure
    from picodlp_hal.ports import Config, Platform, Steps

    from ..picture.runner import Picture
    from .meter import Millivolts

    # Latches a fault on the way down, which goes on. The event is FAILED or BLOCKED.
    Report = Callable[[Failure, str], None]


class Power:
    PARKS = True

    def __init__(
        self, config: "Config", platform: "Platform", picture: "Picture", report: "Report"
    ) -> None:
        self._config = config
        self._platform = platform
        self._picture = picture
        self._report = report

    def off_time_left_us(self) -> int:
        """How much longer it must stay off before it may start again."""
        return 0

    def found_running(self) -> bool:
        """Whether an earlier firmware left something switched on."""
        return False

    def arm(self) -> None:
        """A run begins: forget the last one."""

    def cut(self) -> None:
        """The first thing on the way down. It takes no time, and uses no bus."""

    def booted(self) -> None:
        """The controller is ready, so the rails must be too."""

    def supply_failure(self) -> "Failure | None":
        return None

    def looks_right(self) -> bool:
        """A quick look at the supply and the rails. It never raises, and allocates nothing."""
        return True

    def investigate(self) -> None:
        """Something did not look right. Raise if it really is wrong."""

    def next_look_us(self) -> int:
        return NEVER_US

    def rails_mv(self) -> "Millivolts | None":
        return None

    # What each kind supplies

    def protections(self) -> "dict[str, str]":
        raise NotImplementedError

    def up(self) -> "Steps[None]":
        """Ends with the controller free to boot."""
        raise NotImplementedError

    def down(self) -> "Steps[None]":
        raise NotImplementedError

    def rest(self) -> "Steps[None]":
        """What follows the way down."""
        raise NotImplementedError
