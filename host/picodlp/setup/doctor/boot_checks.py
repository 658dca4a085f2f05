"""What a board needs of config.txt. Parameter names are from the Pi kernel's overlays README."""

from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from picodlp_boards.schema import Board
from picodlp_boards.validate import spi_ports

from ..evm_wiring import is_evm
from . import Finding, boot_dpi, boot_pins, error, note, ok, warning
from .boot_file import LONGEST_LINE, BootFile, Overlay, number_in
from .boot_flash import check_flash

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


def check_boot_file(path: Path, model: str, board: Board) -> list[Finding]:
    boot = BootFile(path, model)
    findings = [*_syntax(boot), *_parameters(boot), *_buses(boot, board)]
    findings += boot_pins.check_pins(boot, board)
    if board.video.dpi:
        findings += boot_dpi.check_dpi(boot, board, board.video.dpi)
    elif board.video.input == "hdmi":
        findings += boot_dpi.check_kms(boot)
    if is_evm(board):
        findings.append(check_flash(boot))
    if not any(finding.severity == "error" for finding in findings):
        findings.append(ok("boot-file", f"{path} suits {board.name} on a {model}."))
    return findings


def _syntax(boot: BootFile) -> Iterator[Finding]:
    """What the firmware skips is only a warning: if the board needs it, that check fails too."""
    for line in boot.lines:
        if line.too_long:
            message = f"{line.where} is cut off after {LONGEST_LINE} characters."
            yield warning("long-line", message, "Move the rest to dtparam= lines just below it.")
    for overlay in boot.overlays:
        if overlay.line and overlay.line.has_comment:
            after_name = overlay.line.value == overlay.name
            message = f"{overlay.line} ends in a comment"
            message += (
                ", and one user reports that this stops the overlay from loading" * after_name
            )
            fix = "Move the comment to a line of its own."
            yield (warning if after_name else note)("comment", f"{message}.", fix)
    for missing in boot.missing_includes:
        yield warning("include", f"{missing}, which does not exist.", "Remove that line.")


def _parameters(boot: BootFile) -> Iterator[Finding]:
    loaded = {overlay.name for overlay in boot.overlays}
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
                message = f"{line}: {overlay.name} has no parameter {key}, so that is ignored."
                yield warning("parameter", message, fix)
            elif owner in loaded and not on_its_line:
                message = f"{line}: {key} does not follow its overlay, so it is ignored."
                yield warning("parameter", message, f"Move it to just below dtoverlay={owner}.")
                break


def _buses(boot: BootFile, board: Board) -> Iterator[Finding]:
    if board.i2c and board.i2c.adapter == _I2C and (pins := board.i2c.pins()):
        yield from _i2c(boot, *pins)
    switches = boot_pins.switches(boot)
    if spi_ports(board) and "spi" not in switches and not boot.find("spi0-"):
        yield boot.missing("spi", "SPI is not enabled", "dtparam=spi=on", "spi")
    if board.relay and board.relay.port == "/dev/serial0" and "enable_uart" not in switches:
        yield boot.missing("uart", "The UART is not enabled", "enable_uart=1", "enable_uart")


def _i2c(boot: BootFile, sda: int, scl: int) -> Iterator[Finding]:
    right = f"dtoverlay={_I2C},i2c_gpio_sda={sda},i2c_gpio_scl={scl},i2c_gpio_delay_us=2"
    buses = [overlay for overlay in boot.overlays if overlay.name == _I2C]
    wired = [_wiring(bus) for bus in buses]
    if not buses:
        yield boot.missing("i2c", "There is no I2C bus on the board's pins", right, _I2C)
    elif (sda, scl) not in wired:
        found = "SDA on GPIO {} and SCL on {}".format(*wired[0])
        message = f"{buses[0].line} puts {found}, not {sda} and {scl}."
        yield error("i2c", message, f"Replace it with:\n{right}")
    elif len(set(wired)) > 1:
        message = f"There are several {_I2C} buses, and picodlp cannot tell which is the board's."
        fix = 'Give the board\'s a number, as in bus=22, and set i2c.adapter = "/dev/i2c-22".'
        yield warning("i2c", message, fix)


def _wiring(bus: Overlay) -> tuple[int | None, int | None]:
    return number_in(bus.value("i2c_gpio_sda", "23")), number_in(bus.value("i2c_gpio_scl", "24"))
