"""What a board needs of config.txt. Parameter names are from the Pi kernel's overlays README."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from picodlp_boards.schema import Board, Dpi
from picodlp_boards.validate import DPI_PINS, pins_in_use, spi_ports

from . import Finding
from .boot_file import LONGEST_LINE, MODELS, BootFile, Line, Overlay, overlays_of

_KMS, _DPI, _I2C = "vc4-kms-v3d", "vc4-kms-dpi-generic", "i2c-gpio"
_OTHER_FORMATS = (
    "rgb565",
    "rgb565-padhi",
    "rgb666-padhi",
    "bgr666",
    "bgr666-padhi",
    "rgb888",
    "bgr888",
)
_PARAMS = {
    _DPI: (
        "clock-frequency", "hactive", "hfp", "hsync", "hbp", "vactive", "vfp", "vsync", "vbp",
        "hsync-invert", "vsync-invert", "de-invert", "pixclk-invert", "interlaced", "width-mm",
        "height-mm", "bus-format", "rgb-order", "backlight-gpio", "backlight-pwm",
        "backlight-pwm-chan", "backlight-pwm-gpio", "backlight-pwm-func",
        "backlight-def-brightness", "rotate", *_OTHER_FORMATS,
    ),
    _I2C: ("i2c_gpio_sda", "i2c_gpio_scl", "i2c_gpio_delay_us", "bus"),
}  # fmt: skip
_INVERSIONS = {
    "hsync-invert": True,
    "vsync-invert": True,
    "de-invert": False,
    "pixclk-invert": False,
}
_LEGACY_KEYS = (
    "enable_dpi_lcd", "display_default_lcd", "dpi_group", "dpi_mode", "dpi_output_format",
    "dpi_timings", "hdmi_timings",
)  # fmt: skip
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
    findings = list(_Checks(boot.lines, model, board).run())
    for missing in boot.missing_includes:
        findings.append(
            Finding("warning", "include", f"{missing}, which does not exist.", "Remove that line.")
        )
    if not any(finding.severity == "error" for finding in findings):
        findings.append(Finding("ok", "boot-file", f"{path} suits {board.name} on a {model}."))
    return findings


def _timing(board: Board, dpi: Dpi) -> dict[str, int]:
    (width, height), names = board.limits.picture, _PARAMS[_DPI]
    return dict(
        zip(names, (dpi.clock_hz, width, *dpi.horizontal, height, *dpi.vertical), strict=False)
    )


def _video_block(board: Board, dpi: Dpi) -> str:
    clock, *rest = (f"{key}={value}" for key, value in _timing(board, dpi).items())
    return (
        f"dtoverlay={_DPI},{clock}\n"
        f"dtparam={','.join(rest[:4])},hsync-invert\n"
        f"dtparam={','.join(rest[4:])},vsync-invert"
    )


class _Checks:
    def __init__(self, lines: list[Line], model: str, board: Board) -> None:
        self._lines = [line for line in lines if not line.hidden_by]
        self._hidden = [line for line in lines if line.hidden_by]
        self._overlays = overlays_of(self._lines)
        self._model = model
        self._board = board

    def run(self) -> Iterator[Finding]:
        board = self._board
        for line in self._lines:
            if line.too_long:
                message = f"{line.where} is cut off after {LONGEST_LINE} characters."
                yield Finding(
                    "error", "long-line", message, "Move the rest to dtparam= lines just below it."
                )
        yield from self._parameters()
        yield from self._pins()
        if board.i2c and board.i2c.adapter == _I2C:
            yield from self._i2c(board.i2c.sda, board.i2c.scl)
        if spi_ports(board) and "spi" not in self._switches() and not self._find("spi0-"):
            yield self._missing("spi", "SPI is not enabled", "dtparam=spi=on", "spi")
        if (
            board.relay
            and board.relay.port == "/dev/serial0"
            and "enable_uart" not in self._switches()
        ):
            yield self._missing("uart", "The UART is not enabled", "enable_uart=1", "enable_uart")
        if board.video.dpi:
            yield from self._dpi(board.video.dpi)
        elif board.video.input == "hdmi" and not self._find(_KMS):
            yield self._missing("kms", "The KMS driver is not loaded", f"dtoverlay={_KMS}", _KMS)

    def _find(self, prefix: str) -> list[Overlay]:
        return [overlay for overlay in self._overlays if overlay.name.startswith(prefix)]

    def _missing(self, check: str, what: str, fix: str, sign: str) -> Finding:
        for line in self._hidden:
            if sign in f"{line.key}={line.value}":
                message = f"{what}: {line} is under {line.hidden_by}, which a {self._model} skips."
                return Finding(
                    "error", check, message, f"Put [all] above it, or add at the end:\n[all]\n{fix}"
                )
        return Finding("error", check, f"{what}.", f"Add at the end:\n[all]\n{fix}")

    def _parameters(self) -> Iterator[Finding]:
        for overlay in self._overlays:
            known = _PARAMS.get(overlay.name, ())
            for key, _, line in overlay.params:
                owner = next((name for name, params in _PARAMS.items() if key in params[:13]), None)
                on_its_line = line is overlay.line
                close = [p for p in known if p.endswith(f"_{key}")] or get_close_matches(
                    key, known, 1, 0.75
                )
                if key in known:
                    continue
                if known and (on_its_line or close):
                    rename = close and key != "rgb666"
                    fix = f"Write {close[0]} for {key}." if rename else f"Remove {key}."
                    yield Finding(
                        "error", "parameter", f"{line}: {overlay.name} has no parameter {key}.", fix
                    )
                elif owner and not on_its_line and self._find(owner):
                    message = f"{line}: {key} does not follow its overlay, so it is ignored."
                    yield Finding(
                        "error", "parameter", message, f"Move it to just below dtoverlay={owner}."
                    )
                    break

    def _switches(self) -> dict[str, Line]:
        """The interfaces that end up on, each with the line that does it."""
        given = [
            param
            for overlay in self._overlays
            for param in overlay.params
            if param[2] is not overlay.line
        ]
        given += [(line.key, line.value, line) for line in self._lines]
        last = {key: (value, line) for key, value, line in given if key in _SWITCHES}
        return {key: line for key, (value, line) in last.items() if _is_on(value)}

    def _pins(self) -> Iterator[Finding]:
        board = self._board
        used = dict.fromkeys(DPI_PINS if board.video.dpi else (), "video")
        used |= {pin: key for key, pin in pins_in_use(board) if not key.endswith(".spi")}
        if board.i2c and board.i2c.adapter != _I2C:  # then a switch is how it gets those pins
            used = {pin: key for pin, key in used.items() if not key.startswith("i2c.")}
        takers = [(line, _SWITCHES[key], key) for key, line in self._switches().items()]
        for prefix, pins in _OVERLAYS.items():
            for overlay in self._find(prefix):
                moved = [
                    _number(value)
                    for key, value, _ in overlay.params
                    if key in ("gpiopin", "gpio_pin", "pin")
                ]
                takers += (
                    [(overlay.line, tuple(filter(None, moved)) or pins, overlay.name)]
                    if overlay.line
                    else []
                )
        for line in self._lines:
            if line.key == "gpio" and (
                match := re.fullmatch(r"([\d,\s-]+)=(.*\b(op|dh|a\d)\b.*)", line.value)
            ):
                pins = tuple(pin for pin in _pin_list(match[1]) if used.get(pin) != "video")
                takers += (
                    [(line, pins, "that setting")]
                    if "dl" not in match[2] and pins != (board.pins.video_enable,)
                    else []
                )
        for line, pins, what in takers:
            if clashes := [pin for pin in pins if pin in used]:
                users = " and ".join(dict.fromkeys(used[pin] for pin in clashes))
                message = (
                    f"{line} takes GPIO {', '.join(map(str, clashes))}, "
                    f"which the board needs for {users}."
                )
                yield Finding("error", "pins", message, f"Remove {what} from {line.where}.")

    def _i2c(self, sda: int, scl: int) -> Iterator[Finding]:
        right = f"dtoverlay={_I2C},i2c_gpio_sda={sda},i2c_gpio_scl={scl},i2c_gpio_delay_us=2,bus=22"
        buses = [overlay for overlay in self._overlays if overlay.name == _I2C]
        wired = [
            (_number(bus.value("i2c_gpio_sda", "23")), _number(bus.value("i2c_gpio_scl", "24")))
            for bus in buses
        ]
        if not buses:
            yield self._missing("i2c", "There is no I2C bus on the board's pins", right, _I2C)
        elif (sda, scl) not in wired:
            message = (
                f"{buses[0].line} puts SDA on GPIO {wired[0][0]} and SCL on {wired[0][1]}, "
                f"not {sda} and {scl}."
            )
            yield Finding("error", "i2c", message, f"Replace it with:\n{right}")

    def _dpi(self, dpi: Dpi) -> Iterator[Finding]:
        block, kms, panels = _video_block(self._board, dpi), self._find(_KMS), self._find(_DPI)
        legacy = [line for line in self._lines if line.key in _LEGACY_KEYS]
        is_pi5 = "pi5" in MODELS[self._model]
        if is_pi5:
            message = (
                "A Pi 5 sends only 4 bits a colour over these 18 pins, so greys band. "
                "TI has not tested it."
            )
            yield Finding("warning", "pi5-colour", message, "Use a Pi 4 where grey levels matter.")
        if legacy:
            keys = ", ".join(f"{line.key} ({line.where})" for line in legacy)
            whole = block if kms else f"dtoverlay={_KMS}\n{block}"
            fix = "Remove those lines." if panels else f"Replace those lines with:\n{whole}"
            if kms or is_pi5:
                message = f"The KMS driver ignores the legacy DPI keys {keys}."
                yield Finding("warning" if panels else "error", "legacy-dpi", message, fix)
            else:
                message = (
                    f"{keys} set up the legacy display, on which only --display fbdev works, "
                    "and it tears."
                )
                yield Finding(
                    "warning", "legacy-dpi", message, f"{fix}\nRemove any vc4-fkms-v3d line too."
                )
                yield from self._legacy_timing(dpi, legacy)
        if not kms and (panels or not legacy):
            yield self._missing("kms", "The KMS driver is not loaded", f"dtoverlay={_KMS}", _KMS)
        if panels:
            yield from self._panel(panels[-1], dpi, block)
        elif not legacy or any(_DPI in line.value for line in self._hidden):
            yield self._missing("dpi", "There is no DPI output", block, _DPI)

    def _panel(self, panel: Overlay, dpi: Dpi, block: str) -> Iterator[Finding]:
        for key, value, line in panel.params:
            if key in _OTHER_FORMATS and _is_on(value):
                harm = (
                    "puts pixels on GPIO 22 and up, which are I2C and flash control"
                    if "888" in key or "padhi" in key
                    else "is not how the colours are wired"
                )
                yield Finding(
                    "error",
                    "pixel-format",
                    f"{line}: {key} {harm}.",
                    f"Remove {key}: the default, RGB666, is right.",
                )
        wanted = _timing(self._board, dpi)
        wrong = {
            key: f"{key} is {panel.value(key, 'not set')}, not {value}"
            for key, value in wanted.items()
            if _number(panel.value(key)) != value
        }
        for key, inverted in _INVERSIONS.items():
            if _is_on(panel.value(key)) != inverted:
                wrong[key] = f"{key} is {'missing' if inverted else 'set, and must not be'}"
        if wrong:
            # One lab runs the same blanking at 130 MHz.
            faster = (
                list(wrong) == ["clock-frequency"]
                and 1 < (_number(panel.value("clock-frequency")) or 0) / dpi.clock_hz < 1.05
            )
            message = f"{panel.line}: {'; '.join(wrong.values())}."
            yield Finding(
                "warning" if faster else "error",
                "timing",
                message,
                f"Replace it, and its dtparam lines, with:\n{block}",
            )

    def _legacy_timing(self, dpi: Dpi, legacy: list[Line]) -> Iterator[Finding]:
        width, height = self._board.limits.picture
        right = [width, 0, *dpi.horizontal, height, 0, *dpi.vertical]
        timings = [line for line in legacy if line.key.endswith("_timings")]
        if not timings or [*map(_number, timings[-1].value.split()[:10])] != right:
            fix = f"dpi_timings={' '.join(map(str, right))} 0 0 0 58 0 {dpi.clock_hz} 3"
            yield Finding("error", "timing", "The legacy timing is not this board's.", fix)


def _is_on(value: str | None) -> bool:
    return (value or "").lower() in ("on", "1", "true", "yes", "y", "okay")


def _number(text: str | None) -> int | None:
    if re.fullmatch(r"0x[\da-f]{1,16}|\d{1,18}", text := (text or "").lower()):
        return int(text, 16 if "x" in text else 10)
    return None


def _pin_list(text: str) -> list[int]:
    spans = re.findall(r"(\d{1,2})(?:\s*-\s*(\d{1,2}))?", text)
    return [pin for first, last in spans for pin in range(int(first), int(last or first) + 1)]
