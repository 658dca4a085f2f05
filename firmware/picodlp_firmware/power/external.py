"""An evaluation board that runs its own rails. "Off" darkens it, and parks only a DLPC2607."""

from picodlp_hal.errors import Failure

from ..picture.self_running import SelfRunning
from ..states import BLOCKED
from .base import Power

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config, Platform, Steps

    from ..picture.runner import Picture
    from .base import Report

_RETRY_US = 1_000_000  # ours


class External(Power):
    PARKS = False

    def __init__(
        self, config: "Config", platform: "Platform", picture: "Picture", report: "Report"
    ) -> None:
        super().__init__(config, platform, picture, report)
        self.running = SelfRunning(picture, self.up)
        pins = config["pins"]
        self._video = platform.pin(pins["video_enable"]) if "video_enable" in pins else None
        self._flash_pins = [platform.pin(number) for number in config["released_pins"]]

    def protections(self) -> "dict[str, str]":
        unguarded = dict.fromkeys(("park", "power-loss", "host-reset"), "none")
        unguarded.update({"rail-order": "hardware", "rail-range": "hardware"})
        if self._picture.controller.CAN_PARK:
            unguarded["park"] = "enforced"
        return unguarded

    def up(self) -> "Steps[None]":
        # TI warns that video buffers that are on during flash access can damage the flash.
        for pin in self._flash_pins:
            pin.release()
        yield 0
        if self._video:
            self._video.drive(True)

    def cut(self) -> None:
        if self._video:
            self._video.drive(False)

    def down(self) -> "Steps[None]":
        reported = ""
        while True:
            state = "the LEDs may still be on"
            try:
                yield from self.running.darken()
                state = "the mirrors may still be locked"
                yield from self.running.tidy()
                return
            except Failure as failure:
                detail = f"{state}: {failure.detail}"
                if detail != reported:  # or its repeats would push the first cause out of the log
                    self._report(Failure(failure.name, detail), BLOCKED)
                reported = detail
            yield _RETRY_US

    def rest(self) -> "Steps[None]":
        yield from self.running.serve_dark(keep_dark=True)
