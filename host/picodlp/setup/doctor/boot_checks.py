"""What a board needs of config.txt. Parameter names are from the Pi kernel's overlays README."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from picodlp_boards.schema import Board
from picodlp_boards.validate import DPI_PINS, pins_in_use, spi_ports

from . import Finding, boot_dpi, error, ok, warning
from .boot_file import LONGEST_LINE, BootFile, Line, is_on, number_in

_I2C = "i2c-gpio"
# No other overlay has these, so one that has strayed from its overlay can be told.
_OWN_PARAMS = {
    boot_dpi.PANEL: (*boot_dpi.TIMINGS, *boot_dpi.INVERTED),
    _I2C: ("i2c_gpio_sda", "i2c_gpio_scl", "i2c_gpio_delay_us"),
}
_COMMON_PARAMS = {
    boot_dpi.PANEL: (
        *boot_dpi.OTHER_FORMATS, "interlaced", "width-mm", "height-mm", "bus-format", "rgb-order",
        "backlight-gpio", "backlight-pwm", "backlight-pwm-chan", "backlight-pwm-gpio",
        "backlight-pwm-func", "backlight-def-brightness", "rotate",
    ),
    _I2C: ("bus",),
}  # fmt: skip
# The GPIOs that each switch or overlay takes, unless it is given others.
_SWITCHES = {
    "i2c_arm": (2, 3), "i2c": (2, 3), "i2c1": (2, 3), "i2c_vc": (0, 1), "i2c0": (0, 1),
    "spi": (7, 8, 9, 10, 11), "i2s": (18, 19, 20, 21), "enable_uart": (14, 15),
}  # fmt: skip
_OVERLAYS = {
    "w1-gpio": (4,), "spi0-": (8, 9, 10, 11), "spi1-": (18, 19, 20, 21), "pwm": (18,),
    "gpio-fan": (12,), "gpio-ir": (18,), "gpio-shutdown": (3,), "dpi24": tuple(range(28)),
}  # fmt: skip


def check_boot_file(path: Path, model: str, board: Board) -> list[Finding]:
    boot = BootFile(path, model)
    findings = [*_syntax(boot), *_parameters(boot), *_pins(boot, board), *_buses(boot, board)]
    if board.video.dpi:
        findings += boot_dpi.check_dpi(boot, board.video.dpi, board.limits.picture)
    elif board.video.input == "hdmi":
        findings += boot_dpi.check_kms(boot)
    if not any(finding.severity == "error" for finding in findings):
        findings.append(ok("boot-file", f"{path} suits {board.name} on a {model}."))
    return findings


def _syntax(boot: BootFile) -> Iterator[Finding]:
    for line in boot.lines:
        if line.too_long:
            message = f"{line.where} is cut off after {LONGEST_LINE} characters."
            yield error("long-line", message, "Move the rest to dtparam= lines just below it.")
    for missing in boot.missing_includes:
        yield warning("include", f"{missing}, which does not exist.", "Remove that line.")


def _parameters(boot: BootFile) -> Iterator[Finding]:
    for overlay in boot.overlays:
        known = _OWN_PARAMS.get(overlay.name, ()) + _COMMON_PARAMS.get(overlay.name, ())
        for key, _, line in overlay.params:
            if key in known:
                continue
            on_its_line = line is overlay.line
            owner = next((name for name, own in _OWN_PARAMS.items() if key in own), None)
            close = [name for name in known if name.endswith(f"_{key}")]
            close += get_close_matches(key, known, 1, 0.75)
            if known and (on_its_line or close):
                is_misspelt = close and key != "rgb666"  # that is the default, and has no name
                fix = f"Write {close[0]} for {key}." if is_misspelt else f"Remove {key}."
                yield error("parameter", f"{line}: {overlay.name} has no parameter {key}.", fix)
            elif owner and not on_its_line and boot.find(owner):
                message = f"{line}: {key} does not follow its overlay, so it is ignored."
                yield error("parameter", message, f"Move it to just below dtoverlay={owner}.")
                break


def _pins(boot: BootFile, board: Board) -> Iterator[Finding]:
    # A hardware bus gets its pins from a switch, so those are no clash.
    by_switch = ("adc.", "pmic.") + ("i2c.",) * bool(board.i2c and board.i2c.adapter != _I2C)
    used = dict.fromkeys(DPI_PINS if board.video.dpi else (), "video")
    used |= {pin: key for key, pin in pins_in_use(board) if not key.startswith(by_switch)}
    for line, pins, what in _pin_takers(boot, board):
        if clashes := [pin for pin in pins if pin in used]:
            users = " and ".join(dict.fromkeys(used[pin] for pin in clashes))
            numbers = ", ".join(map(str, clashes))
            message = f"{line} takes GPIO {numbers}, which the board needs for {users}."
            yield error("pins", message, f"Remove {what} from {line.where}.")


def _pin_takers(boot: BootFile, board: Board) -> Iterator[tuple[Line, tuple[int, ...], str]]:
    for key, line in _switches(boot).items():
        yield line, _SWITCHES[key], key
    for prefix, usual in _OVERLAYS.items():
        for overlay in boot.find(prefix):
            moved = [number_in(overlay.value(key)) for key in ("gpiopin", "gpio_pin", "pin")]
            if overlay.line:
                yield overlay.line, tuple(filter(None, moved)) or usual, overlay.name
    for line in boot.lines:
        driven = re.fullmatch(r"([\d,\s-]+)=(.*\b(op|dh|a\d)\b.*)", line.value)
        if line.key == "gpio" and driven and "dl" not in driven[2]:
            pins = [
                pin for pin in _pin_list(driven[1]) if not (board.video.dpi and pin in DPI_PINS)
            ]
            if pins != [board.pins.video_enable]:
                yield line, tuple(pins), "that setting"


def _buses(boot: BootFile, board: Board) -> Iterator[Finding]:
    if board.i2c and board.i2c.adapter == _I2C:
        yield from _i2c(boot, board.i2c.sda, board.i2c.scl)
    switches = _switches(boot)
    if spi_ports(board) and "spi" not in switches and not boot.find("spi0-"):
        yield boot.missing("spi", "SPI is not enabled", "dtparam=spi=on", "spi")
    if board.relay and board.relay.port == "/dev/serial0" and "enable_uart" not in switches:
        yield boot.missing("uart", "The UART is not enabled", "enable_uart=1", "enable_uart")


def _i2c(boot: BootFile, sda: int, scl: int) -> Iterator[Finding]:
    right = f"dtoverlay={_I2C},i2c_gpio_sda={sda},i2c_gpio_scl={scl},i2c_gpio_delay_us=2,bus=22"
    buses = [overlay for overlay in boot.overlays if overlay.name == _I2C]
    wired = [
        (number_in(bus.value("i2c_gpio_sda", "23")), number_in(bus.value("i2c_gpio_scl", "24")))
        for bus in buses
    ]
    if not buses:
        yield boot.missing("i2c", "There is no I2C bus on the board's pins", right, _I2C)
    elif (sda, scl) not in wired:
        found = "SDA on GPIO {} and SCL on {}".format(*wired[0])
        message = f"{buses[0].line} puts {found}, not {sda} and {scl}."
        yield error("i2c", message, f"Replace it with:\n{right}")


def _switches(boot: BootFile) -> dict[str, Line]:
    """The interfaces that end up on, each with the line that does it."""
    given = [param for each in boot.overlays for param in each.params if param[2] is not each.line]
    given += [(line.key, line.value, line) for line in boot.lines]
    last = {key: (value, line) for key, value, line in given if key in _SWITCHES}
    return {key: line for key, (value, line) in last.items() if is_on(value)}


def _pin_list(text: str) -> list[int]:
    spans = re.findall(r"(\d{1,2})(?:\s*-\s*(\d{1,2}))?", text)
    return [pin for first, last in spans for pin in range(int(first), int(last or first) + 1)]
