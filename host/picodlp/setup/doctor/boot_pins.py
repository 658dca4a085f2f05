"""Which lines of config.txt take GPIOs that the board needs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from picodlp_boards.schema import Board
from picodlp_boards.validate import DPI_PINS, pins_in_use

from . import Finding, error, warning
from .boot_file import BootFile, Line, Overlay, is_on, number_in
from .overlay_pins import pins_named, pins_of

_ALIASES = {"i2c": "i2c_arm", "i2c1": "i2c_arm", "i2c0": "i2c_vc"}
_PARAMETERS = {"i2c_arm": (2, 3), "i2c_vc": (0, 1), "spi": range(7, 12), "i2s": range(18, 22)}
_SETTINGS = {"enable_uart": (14, 15), "enable_jtag_gpio": range(22, 28)}
_WITH_BLUETOOTH = ("pi3", "pi3+", "pi4", "pi400", "pi0w", "pi02")


class Claim(NamedTuple):
    line: Line
    name: str  # of the overlay or switch
    pins: list[int]
    is_sure: bool = True


class GpioSetting(NamedTuple):
    line: Line
    function: str  # ip, op, or a0 to a5
    level: str  # dh or dl


def check_pins(boot: BootFile, board: Board) -> Iterator[Finding]:
    used = dict.fromkeys(DPI_PINS if board.video.dpi else (), "video")
    used |= {pin: key for key, pin in pins_in_use(board)}
    for claim in (*_switch_claims(boot), *_overlay_claims(boot), *_gpio_claims(boot, board)):
        clashes = [
            pin for pin in claim.pins if pin in used and not _serves(claim, used[pin], board)
        ]
        if clashes:
            users = " and ".join(dict.fromkeys(used[pin] for pin in clashes))
            takes = (
                f"{'takes' if claim.is_sure else 'may take'} GPIO {', '.join(map(str, clashes))}"
            )
            message = f"{claim.line} {takes}, which the board needs for {users}."
            fix = f"Remove {claim.name} from {claim.line.where}."
            yield (error if claim.is_sure else warning)("pins", message, fix)


def switches(boot: BootFile) -> dict[str, Line]:
    """The interfaces that end up on, each with the line that does it."""
    last = {line.key: (line.value, line) for line in boot.lines if line.key in _SETTINGS}
    for key, value, line in _base_parameters(boot):
        if (name := _ALIASES.get(key, key)) in _PARAMETERS:
            last[name] = value, line
    return {key: line for key, (value, line) in last.items() if is_on(value)}


def gpio_settings(boot: BootFile) -> dict[int, GpioSetting]:
    """What the `gpio=` lines leave each pin as. A later line overrides an earlier one."""
    settings: dict[int, GpioSetting] = {}
    for line in (line for line in boot.lines if line.key == "gpio"):
        pins, _, words = line.value.lower().partition("=")
        functions, levels = re.findall(r"\b(?:ip|op|a\d)\b", words), re.findall(r"\bd[hl]\b", words)
        for first, last in re.findall(r"(\d{1,2})(?:\s*-\s*(\d{1,2}))?", pins):
            for pin in range(int(first), int(last or first) + 1) if functions or levels else ():
                _, function, level = settings.get(pin, (line, "", ""))
                settings[pin] = GpioSetting(line, [function, *functions][-1], [level, *levels][-1])
    return settings


def _serves(claim: Claim, key: str, board: Board) -> bool:
    """Whether the claim is how the board gets the bus that this key needs."""
    if key == "video":
        return claim.name.startswith(("dpi", "vc4-kms-dpi-generic"))
    if key.startswith("i2c.") and board.i2c:
        is_its_bus = claim.pins == [board.i2c.sda, board.i2c.scl]
        if claim.name == "i2c-gpio":  # wrong pins on it have a finding of their own
            return True
        return is_its_bus and board.i2c.adapter != "i2c-gpio"
    return key.endswith(".spi") and (claim.name == "spi" or {9, 10, 11} <= set(claim.pins[:3]))


def _base_parameters(boot: BootFile) -> list[tuple[str, str, Line]]:
    """A `dtparam` that its overlay does not know goes to the base device tree."""
    return [param for each in boot.overlays for param in each.params if param[2] is not each.line]


def _switch_claims(boot: BootFile) -> Iterator[Claim]:
    moved = {"spi": boot.find("spi0-"), "enable_uart": _console_overlays(boot)}
    for key, line in switches(boot).items():
        if not moved.get(key):  # else the overlay claims the pins
            yield Claim(line, key, list({**_PARAMETERS, **_SETTINGS}[key]))
    for key, value, line in _base_parameters(boot):
        if key in ("act_led_gpio", "pwr_led_gpio") and (pin := number_in(value)) is not None:
            yield Claim(line, key, [pin])


def _console_overlays(boot: BootFile) -> list[Overlay]:
    """Those that move the UART which `enable_uart` means: UART1 where Bluetooth has UART0."""
    names = {overlay.name.removeprefix("pi3-") for overlay in boot.overlays}
    is_mini = boot.model in _WITH_BLUETOOTH and not names & {"disable-bt", "miniuart-bt"}
    either = boot.model == "cm4"  # made with and without Bluetooth
    uarts = ("uart0", "uart1") if either else ("uart1" if is_mini else "uart0",)
    return [overlay for overlay in boot.overlays if overlay.name in uarts]


def _overlay_claims(boot: BootFile) -> Iterator[Claim]:
    for overlay in boot.overlays:
        if overlay.line:
            pins = pins_of(overlay, boot.is_pi5)
            is_known = pins is not None
            yield Claim(overlay.line, overlay.name, pins or pins_named(overlay), is_known)


def _gpio_claims(boot: BootFile, board: Board) -> Iterator[Claim]:
    """An input, or an output held low, is how the board's pins rest, so neither is a claim."""
    claimed: dict[Line, list[int]] = {}
    for pin, (line, function, level) in sorted(gpio_settings(boot).items()):
        is_ours = pin == board.pins.video_enable and function in ("op", "")
        is_video = board.video.dpi and pin in DPI_PINS  # the display's driver sets these later
        is_driven = function.startswith("a") or (function != "ip" and level != "dl")
        if is_driven and not (is_ours or is_video):
            claimed.setdefault(line, []).append(pin)
    for line, pins in claimed.items():
        yield Claim(line, "that setting", pins)
