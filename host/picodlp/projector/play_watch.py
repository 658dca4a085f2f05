"""What happened to the picture while frames were played. The display cannot see any of it."""

from contextlib import suppress
from dataclasses import replace

from picodlp_boards.errors import DeviceError
from picodlp_hal.tables import FPGA

from ..frames.report import PlayReport
from ..links.advice import advice_for
from ..links.calls import Fields
from ..links.wire import SLOW_CALL_S
from .remote_supervisor import RemoteSupervisor


class PlayWatch:
    """Make it once the display is open, and before the first frame."""

    def __init__(self, supervisor: RemoteSupervisor, controller: str) -> None:
        self._supervisor = supervisor
        self._has_watchdog = controller in FPGA
        self._before = self._look()

    def with_warnings(self, report: PlayReport) -> PlayReport:
        after = self._look()
        standing = {warning["name"] for warning in after["warnings"]}

        def rose(count: str) -> bool:
            return bool(after.get(count, 0) > self._before.get(count, 0))

        warnings = [report.warning]
        if rose("video_losses"):
            warnings.append(
                "The controller's actuator watchdog timed out, so the video probably did not "
                f"reach it. {advice_for('no-video')}"
            )
        if rose("restarts") or "controller-lost" in standing:
            warnings.append(
                "The controller restarted or stopped answering, so some frames were probably not "
                "projected. Likely causes are a weak supply or a loose cable. `picodlp log` says "
                "when it happened."
            )
        if "mirrors-locked" in standing:
            warnings.append("The mirrors are locked, so the frames were not projected.")
        return replace(report, warning=" ".join(filter(None, warnings)) or None)

    def _look(self) -> Fields:
        """The status, with error bits that are fresher than the firmware's last poll."""
        if self._has_watchdog and self._supervisor.running() is not None:
            with suppress(DeviceError):  # the firmware meets it too, and its status tells of it
                self._supervisor.call("send", {"name": "read_system_status"}, timeout_s=SLOW_CALL_S)
        return self._supervisor.call("status")
