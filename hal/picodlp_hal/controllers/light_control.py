"""The DLPC3470 and DLPC3478 (DLPU075): the direct dialect, with modes that show timed patterns."""

from ..errors import Failure
from .direct import Direct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports import Fields, Steps

# How long TI's sample scripts wait after they select each pattern mode.
_SETTLE_US = {"external_pattern": 1_500_000, "internal_pattern": 500_000, "splash_pattern": 500_000}
_TRIGGER_OUT = "write_trigger_out_configuration"
_STOP = {"control": "stop", "repeat_count": 0}
_ALL_OFF = {"red": False, "green": False, "blue": False}


class LightControl(Direct):
    _mode = ""  # the pattern mode that we have asked for, which a read-back may not show yet

    def bring_up(self) -> "Steps[None]":
        if self._pattern_mode() or self.found("source_select").get("source") == "standby":
            yield from self._write_all(self._source("video"))
        yield from super().bring_up()

    def finish_darkening(self) -> "Steps[None]":
        """TI does not say that the LED enables or the curtain act in a pattern mode."""
        yield from self.look("source_select")
        if self._pattern_mode():
            yield from self.write(*self._source("video")[0])
            yield from self.write("write_" + self.LED_ENABLE, _ALL_OFF)
            yield from self.write_or_warn(*self.curtain(True))

    def setting_of(self, name: str, fields: "Fields") -> object:
        return super().setting_of(name, fields), fields.get("trigger")

    def _pattern_mode(self) -> str:
        seen = self.found("source_select").get("source")
        return self._mode or (seen if seen in _SETTLE_US else "")

    def _write(self, name: str, fields: "Fields", patient: bool = True) -> "Steps[None]":
        mode = fields.get("source", "") if fields.get("source") in _SETTLE_US else ""
        if name == "write_source_select":
            if self._pattern_mode() == "internal_pattern":
                yield from self.write_or_warn("write_internal_pattern_control", _STOP)
            self._mode = mode or self._mode  # first, since a write that fails may still arrive
        yield from super()._write(name, fields, patient)
        if name == "write_source_select":
            self._mode = mode
        if name == _TRIGGER_OUT:
            yield from self._read_back_trigger(fields)
        if mode or name in (_TRIGGER_OUT, "write_pattern_configuration"):
            yield from self._require_timing_supported(name)

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        yield from super()._send(name, fields)
        yield _SETTLE_US.get(fields.get("source", ""), 0)

    def _read_back_trigger(self, fields: "Fields") -> "Steps[None]":
        row = _TRIGGER_OUT[len("write_") :]
        reply = yield from self.look(row, {"trigger": fields["trigger"]})
        self.seen.pop(row, None)  # a survey could not ask for it again
        if reply and (difference := self._difference("read_" + row, reply, fields)):
            raise Failure("not-applied", f"the {self.part} took {_TRIGGER_OUT}, but {difference}")

    def _require_timing_supported(self, name: str) -> "Steps[None]":
        """It takes a time that it cannot keep, and says so only in its system status."""
        reply = yield from self.look("system_status")
        error = self._take("system_status").get("sensing_error", "no_error")
        if reply:
            self._note_errors(self._errors_in("read_system_status", reply) or [])
        if error != "no_error":
            reason = error.replace("_", " ") if isinstance(error, str) else f"sensing error {error}"
            raise Failure("refused", f"the {self.part} refused {name}: {reason}")

    def _errors_in(self, name: str, reply: bytes) -> "list[str] | None":
        errors = super()._errors_in(name, reply)
        if errors is None:
            return None
        error = self.commands.decode(name, reply, {})["sensing_error"]
        errors.remove("sensing_error")  # which is no flag, but a code
        return errors + [f"sensing_{error}"] * (error != "no_error")
