"""What the DLPC34xx parts share (DLPU020, DLPU072, DLPU078, DLPU081, DLPU115).

A refused command is still acknowledged on the bus, so short status is read after every one.
"""

from ..errors import Failure
from ..steps import call
from ..timing import Timer
from .base import Controller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..ports import Clock, Config, Fields, I2c, Pin, Steps
    from .base import Plan, Write

# TI's EVM scripts warn that traffic soon after a flash read can hang the bus; this is their cure.
_FLASH_PAUSE_US = 800_000
_REFUSED = 0x02  # short status's `communication_error`, which is read after every command
_LED_NOT_CONNECTED = 0x40  # in system status byte 2: DLPU062 has it, TI's libraries do not
_ERROR_ENDINGS = ("_error", "_timeout", "_low")


class Dlpc34xx(Controller):
    READY_LEVEL = False
    # TI's typical figures, the DLPC3436's with its spread. The 1200 is a Linux driver's.
    BOOT_MS = {
        "DLPC3421": 500, "DLPC3433": 1200, "DLPC3438": 1200,
        "DLPC3434": 1760, "DLPC3436": 3300, "DLPC3426": 3300,
    }  # fmt: skip
    CONTROLS = (
        "source", "pattern", "splash", "flips", "curtain", "freeze", "keystone", "look", "caic",
        "labb",
    )  # fmt: skip
    LED_ENABLE = "rgb_led_enable"
    LED_CURRENT = "rgb_led_current"
    LED_LIMIT = "rgb_led_max_current"
    ORIENTATION = "image_orientation"
    PICTURE = (
        "source_select",
        ORIENTATION,
        "image_curtain",
        "led_output_control_method",
        LED_ENABLE,
    )
    RESTART_SIGNS = ("source_select", "image_curtain", LED_LIMIT, LED_CURRENT)

    def __init__(self, config: "Config", bus: "I2c", host_irq: "Pin | None", clock: "Clock"):
        super().__init__(config, bus, host_irq, clock)
        self._quiet = Timer(clock)
        self._healthy_status = b""  # the last system status with no error in it
        self._unchecked = False  # a command has gone out, and its sequence ended before the check

    def poll(self) -> "Steps[Fields]":
        yield from call(self._ask("read_system_status", {}))
        if not self._config["controller"]["thermistor"]:
            return {}
        reading = yield from self.read("read_system_temperature")
        return {"thermistor_mc": round(reading["celsius"] * 1000)}

    def curtain(self, closed: bool) -> "Write":
        return "write_image_curtain", {"enable": closed, "color": "black"}

    def _identify(self) -> "Steps[Fields]":
        status = yield from self._read_unchecked("read_short_status")
        if not status["system_initialized"] or status["application"] != "main_app":
            raise Failure(
                "never-booted", f"the {self.part} answers, but has not left its boot code"
            )
        if status["communication_error"]:  # from before our time: reading it clears it
            yield from self._read_unchecked("read_communication_status")
        found = (yield from self.read("read_controller_device_id"))["controller"]
        if self.part != "DLPC3426" and found != self.part.lower():  # the DLPC3426's is unpublished
            raise Failure("wrong-controller", f"found {str(found).upper()}, not a {self.part}")
        version = yield from self.read("read_system_software_version")
        dmd = yield from self.read("read_dmd_device_id", {"select": "dmd_device_id"})
        return {
            "firmware": f"{version['major']}.{version['minor']}.{version['patch']}",
            "dmd_id": dmd["device_id_u32le"].to_bytes(4, "little").hex(),
        }

    def _plan(self, control: str, value: "Any") -> "Plan":
        if control == "freeze":
            return [("write_image_freeze", {"enable": value})]
        if control == "look":
            return [("write_look_select", {"look": value})]
        if control == "caic":
            method = "automatic" if value else "manual"
            return [("write_led_output_control_method", {"method": method})]
        if control == "labb":
            sharpness = (yield from self.read("read_labb_control"))["sharpness"]
            mode, strength = "manual" if value else "disabled", round(value * 255)
            fields = {"mode": mode, "sharpness": sharpness, "strength": strength}
            return [("write_labb_control", fields)]
        if control == "keystone":
            optics, fields = self._config["optics"], (yield from self.read("read_keystone_control"))
            fields.update(
                enable=value != 0, throw_ratio=optics["throw_ratio"], dmd_offset=optics["offset"]
            )
            angle = {"pitch_degrees": value}
            return [("write_keystone_control", fields), ("write_keystone_pitch_angle", angle)]
        if control == "pattern":
            return [self._pattern(*value)] + self._source("pattern")
        if control == "splash":
            return [("write_splash_select", {"index": value})] + self._source("splash")
        return self._source(value)

    def _ask(self, name: str, fields: "Fields") -> "Steps[bytes]":
        try:
            return (yield from self._ask_checked(name, fields))
        except Failure as failure:
            if failure.name != "refused" or name != "read_system_software_version":
                raise
        # The guides add four reserved bytes that TI's libraries do not read.
        return (yield from self._ask_checked(name, fields, spare=4))

    def _ask_checked(self, name: str, fields: "Fields", spare: int = 0) -> "Steps[bytes]":
        yield from self._begin_command()
        request, size = self._request(name, fields)
        reply = (yield from self._exchange(name, request, size + spare))[:size]
        if name == "read_system_status" and reply != self._healthy_status:
            self._note_system_status(reply)
        yield from self._check(name)
        return reply

    def _note_system_status(self, reply: bytes) -> None:
        values = self.commands.decode("read_system_status", reply, {})
        found = [key for key in values if values[key] and key[key.rfind("_") :] in _ERROR_ENDINGS]
        found += ["led_not_connected"] * bool(reply[1] & _LED_NOT_CONNECTED)
        self._note_errors(found)
        if not found:
            self._healthy_status = reply

    def _send(self, name: str, fields: "Fields") -> "Steps[None]":
        yield from self._begin_command()
        commands = self.commands
        data, repeatable = commands.encode(name, fields), commands.is_repeatable(name, fields)
        try:
            yield from self._exchange(name, data, 0, repeatable)
        finally:  # a write that failed may still have arrived
            if commands.reads_flash(name, fields):
                self._quiet.start(_FLASH_PAUSE_US)
        yield from self._check(name)

    def _begin_command(self) -> "Steps[None]":
        if self._unchecked:  # or this command would be blamed for that one's refusal
            yield from self._refusal()
        self._unchecked = True

    def _check(self, name: str) -> "Steps[None]":
        reasons = yield from self._refusal()
        self._unchecked = False
        if reasons is not None:
            raise Failure("refused", f"the {self.part} refused {name}: {reasons}")

    def _refusal(self) -> "Steps[str | None]":
        """Why the last command was refused, if it was. Asking clears it."""
        name = "read_short_status"
        if not (yield from self._exchange(name, *self._request(name, {})))[0] & _REFUSED:
            return None
        status = yield from self._read_unchecked("read_communication_status")
        return ", ".join(key.replace("_", " ") for key in status if status[key] is True)

    def _read_unchecked(self, name: str) -> "Steps[Fields]":
        reply = yield from self._exchange(name, *self._request(name, {}))
        return self.commands.decode(name, reply, {})

    def _exchange(
        self, name: str, data: bytes, read_length: int, repeatable: bool = True
    ) -> "Steps[bytes]":
        yield self._quiet.left_us()
        if self.host_irq and self.host_irq.read() != self.READY_LEVEL:
            raise Failure("restarting", f"HOST_IRQ is high, so {name} was not sent")
        return (yield from call(self._transfer(name, data, read_length, repeatable)))

    # What each dialect supplies

    def _source(self, source: str) -> "list[Write]":
        raise NotImplementedError

    def _pattern(self, name: str, color: str) -> "Write":
        raise NotImplementedError
