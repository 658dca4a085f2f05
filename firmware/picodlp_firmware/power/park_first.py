"""Power for a DLPC2607 whose PROJ_ON is wired to us.

TI does not say that lowering PROJ_ON parks this controller, so a command parks it first.
"""

from picodlp_hal.errors import Failure

from .pmic import Pmic

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Platform, Steps

    from ..picture.runner import Picture
    from .base import Report


class ParkFirst(Pmic):
    def __init__(
        self, config: "Config", platform: "Platform", picture: "Picture", report: "Report"
    ) -> None:
        super().__init__(config, platform, picture, report)
        pins = config["pins"]
        self._host_present = platform.pin(pins["host_present"]) if "host_present" in pins else None
        self._may_be_running = True  # with its pins undriven, the board starts by itself

    def protections(self) -> "dict[str, str]":
        protections = super().protections()
        protections["host-reset"] = "none"
        return protections

    def up(self) -> "Steps[None]":
        self._may_be_running = True
        return super().up()

    def cut(self) -> None:
        """Do nothing yet: `down` lowers PROJ_ON once it has parked the mirrors."""

    def down(self) -> "Steps[None]":
        if self._may_be_running:
            yield from self._park_by_command()
        super().cut()
        self._may_be_running = False
        if self._host_present:  # only now: while it is low, the board obeys PROJ_ON
            self._host_present.drive(False)
        yield from super().down()

    def _park_by_command(self) -> "Steps[None]":
        """The way down needs no working bus, so a failure here is only logged."""
        controller = self._picture.controller
        controller.stage = "parking the mirrors"
        try:
            yield from controller.write_or_warn(*self._picture.led_writer.enable_command(False))
            yield from controller.finish_darkening()
        except Failure as failure:
            if self._proj_on.read():
                controller.log("not-parked", f"PROJ_ON fell with no park: {failure.detail}")
        controller.forget()
