"""What the types alone cannot say about a board. Each problem names its key and its reason."""

import re
from collections.abc import Iterator
from operator import attrgetter

from .dmd import RAILS, chipsets, dmds
from .lacking import is_lacking
from .schema import LAST_GPIO, Board, Line, Pin, Spi, Thermal

DPI_PINS = range(22)  # RGB666 takes GPIO 0 to 21
_RAIL_PINS = ("logic", "voffset", "vbias", "vreset")
_DLPA2000_TOP_CODE = 0x307  # DLPS043B
_PI_SPI0 = re.compile(r"/dev/spidev0\.([01])")


def problems(board: Board) -> list[str]:
    of_limits = (_diode, _adc, _light, _heat) if board.has_limits else (_unknown_limits,)
    checks = (_parts, _buses, _usb, _addresses, _power, _pins, _leds, *of_limits, _video)
    return [problem for check in checks for problem in check(board)]


def pins_in_use(board: Board) -> list[tuple[str, int]]:
    """Each GPIO that the board takes by number, apart from video, with the key that takes it."""
    uses = [(key, pin) for key, pin in board.pins.by_key() if isinstance(pin, int)]
    if board.i2c and (i2c_pins := board.i2c.pins()):
        uses += zip(("i2c.sda", "i2c.scl"), i2c_pins, strict=True)
    shared: dict[int, str] = {}  # two chips may share a clock and data lines
    for key, spi in spi_ports(board):
        if match := _PI_SPI0.fullmatch(spi.device or ""):
            spi = Spi(sck=11, mosi=10, miso=9, cs=8 - int(match[1]))
        for pin in (spi.sck, spi.mosi, spi.miso):
            if pin is not None and shared.setdefault(pin, key) == key:
                uses.append((key, pin))
        if spi.cs is not None:
            uses.append((key, spi.cs))
    return uses


def spi_ports(board: Board) -> list[tuple[str, Spi]]:
    chips = {"adc.spi": board.adc, "pmic.spi": board.pmic}
    return [(key, chip.spi) for key, chip in chips.items() if chip and chip.spi]


def _parts(board: Board) -> Iterator[str]:
    dmd = board.chipset
    for what, chip, parts_of in (
        ("controller", board.controller, attrgetter("controllers")),
        ("PMIC", board.pmic, attrgetter("pmics")),
    ):
        if chip and chip.part not in parts_of(dmd):
            supported = [part for other in chipsets().values() for part in parts_of(other)]
            if what == "PMIC" and not board.has_limits and chip.part in supported:
                continue  # without its data sheet, we do not know them all
            reason = f"the {dmd.part} does not go with a {chip.part}"
            if is_lacking(chip.part, supported, what):
                reason = f"the {chip.part} is not supported, and does not go with the {dmd.part}"
            source = "the DMD's data sheet names" if board.has_limits else "use"
            choices = " or ".join(parts_of(dmd) or dict.fromkeys(supported))
            yield f"{what.lower()}.part: {reason}; {source} the {choices}."
    if board.adc and board.adc.part != "MCP3208":
        yield f"adc.part: the {board.adc.part} is not supported; use an MCP3208."
    if board.sensor and board.sensor.part != "TMP411":
        yield f"sensor.part: the {board.sensor.part} is not supported; use a TMP411."


def _unknown_limits(board: Board) -> Iterator[str]:
    lacking = f"we lack the data sheet of the {board.dmd}, so"
    if board.power.kind == "discrete":
        yield f'power.kind: {lacking} picodlp cannot order "discrete" rails for it; use a PMIC.'
    if board.adc:
        yield f"adc: {lacking} its rails have no known range; remove that table."
    for key, is_given in (("sensor", board.sensor), ("thermal", board.thermal != Thermal())):
        if is_given:
            yield f"{key}: {lacking} its heat has no known limit; remove that table."


def _diode(board: Board) -> Iterator[str]:
    if board.sensor and board.sensor.diode == "dmd" and not board.limits.diode:
        having = ", ".join(part for part, other in dmds().items() if other.diode)
        yield f'sensor.diode: only the {having} has a diode; use "ceramic", with a sensor at TP1.'


def _buses(board: Board) -> Iterator[str]:
    if board.platform == "usb":
        return
    if bool(board.i2c) == bool(board.relay):
        yield "i2c: the controller is reached through either [i2c] or [relay]; give exactly one."
    if board.relay and (board.platform, board.controller.part) != ("linux", "DLPC3421"):
        yield "relay: only the DLPDLCR160CPEVM (a DLPC3421) has one, and it is driven from Linux."
    if board.relay and board.sensor:
        yield "sensor: the relay reaches only the controller; a sensor needs [i2c]."
    pico, i2c = board.platform == "pico", board.i2c
    if i2c and not i2c.pins() and (pico or i2c.adapter == "i2c-gpio" or i2c.sda != i2c.scl):
        key = "sda" if i2c.sda is None else "scl"
        yield f"i2c.{key}: missing; give both pins, or on Linux only the bus, as i2c.adapter."
    if pico and i2c and (pins := i2c.pins()) and (pins[0] % 2 or pins[1] % 4 != pins[0] % 4 + 1):
        yield "i2c.sda: these are not one I2C block of a Pico; use a pair such as sda = 4, scl = 5."
    for key, spi in spi_ports(board):
        if not pico and not spi.device:
            yield f'{key}.device: missing; on Linux give the device, such as "/dev/spidev0.0".'
        elif pico and not _is_pico_spi(spi):
            yield (
                f"{key}: give the sck, mosi and miso of one SPI block of the Pico, such as 18, 19 "
                "and 16, and any cs."
            )


def _usb(board: Board) -> Iterator[str]:
    if board.platform != "usb":
        if board.usb:
            yield 'usb: a board that is reached through a USB bridge has platform = "usb".'
        return
    for key, is_given in (
        ("i2c", board.i2c),
        ("relay", board.relay),
        ("pins", board.pins.by_key()),
    ):
        if is_given:
            yield f'{key}: platform "usb" has only the USB bridge; remove that table.'
    if board.power.kind != "external":
        yield 'power.kind: the USB bridge has no PROJ_ON pin, so it must be "external".'
    if board.controller.part in ("DLPC2607", "DLPC8445V"):
        yield f"platform: USB is not supported for the {board.controller.part}; use its I2C port."


def _is_pico_spi(spi: Spi) -> bool:
    if spi.sck is None or spi.mosi is None or spi.miso is None or spi.cs is None:
        return False
    one_block = spi.sck // 8 % 2 == spi.mosi // 8 % 2 == spi.miso // 8 % 2
    return one_block and (spi.sck % 4, spi.mosi % 4, spi.miso % 4) == (2, 3, 0)


def _addresses(board: Board) -> Iterator[str]:
    alternative = 0x1A if board.controller.part in ("DLPC2607", "DLPC8445V") else 0x1D
    yield from _address("controller", board.controller.address, (0x1B, alternative))
    if board.sensor:
        yield from _address("sensor", board.sensor.address, (0x4C, 0x4D, 0x4E))


def _address(table: str, given: int, allowed: tuple[int, ...]) -> Iterator[str]:
    if given in allowed:
        return
    reason = f"it must be {' or '.join(f'0x{address:02X}' for address in allowed)}"
    for address in allowed:
        if given >> 1 == address:
            reason = f"that is the 8-bit form; write the 7-bit address, 0x{address:02X}"
        elif f"{given:x}" == str(address):
            reason = f"{address} is the address in decimal; write 0x{address:02X}"
        elif str(given) == f"{address << 1:x}":
            reason = f"that is the 8-bit form, read as decimal; write 0x{address:02X}"
    yield f"{table}.address: nothing answers at {given:#04x} ({given}): {reason}."


def _power(board: Board) -> Iterator[str]:
    kind, wired = board.power.kind, board.pins.named()
    needed = {"discrete": ("proj_on", *_RAIL_PINS), "pmic": ("proj_on",), "external": ()}[kind]
    optional: tuple[str, ...] = ("host_irq", "video_enable" if kind == "external" else "power_fail")
    if board.controller.part == "DLPC2607":
        # No power_fail: its interrupt only drops PROJ_ON, and TI does not say that this parks.
        optional = ("host_irq", "proj_on", *["host_present"] * ("proj_on" in wired))
    for name in needed:
        if name not in wired:
            yield f'pins.{name}: missing; power.kind "{kind}" needs it.'
    for name in wired:
        if name not in needed + optional:
            user = f'a {board.controller.part} on power.kind "{kind}"'
            unless = " without pins.proj_on" * (name == "host_present" and "proj_on" in optional)
            yield f"pins.{name}: {user} has no use for it{unless}; remove it."
    if kind != "external" and board.power.decay_ms is None:
        yield "power.decay_ms: missing; give the longest time a rail takes to fall to within 4 V."
    if kind == "discrete" and not board.adc:
        yield "adc: missing; on discrete rails each step waits on a measured voltage, so add [adc]."
    if kind == "external" and board.adc:
        yield 'adc: picodlp does not watch the rails of power.kind "external"; remove that table.'
    if kind == "external" and board.pins.released and "video_enable" not in wired:
        yield "pins.released: they are released before pins.video_enable rises; give that pin too."
    if kind == "pmic" and not board.pmic:
        yield 'pmic: missing; with power.kind "pmic", give the chip as pmic.part.'
    if kind != "discrete" and board.pmic and board.pmic.spi:
        yield (
            "pmic.spi: the controller drives the PMIC's SPI bus, so picodlp may use it only with "
            'power.kind "discrete"; remove it.'
        )


def _pins(board: Board) -> Iterator[str]:
    users: dict[Pin, str] = {}
    if board.video.input == "dpi" and not board.pins.chip:  # which is a Pi's header
        users = dict.fromkeys(DPI_PINS, "video.input (DPI)")
    uses: list[tuple[str, Pin]] = [*pins_in_use(board)]
    for key, pin in board.pins.by_key():
        if problem := _pin_problem(board, pin):
            yield f"{key}: {problem}."
        if isinstance(pin, Line) and pin.chip == board.pins.chip:
            uses.append((key, pin.offset))
        elif not isinstance(pin, int):
            uses.append((key, pin))
    for key, pin in uses:
        if pin in users:
            yield f"{key}: GPIO {pin} is already used by {users[pin]}; choose another pin."
        users.setdefault(pin, key)


def _pin_problem(board: Board, pin: Pin) -> str | None:
    if isinstance(pin, str) and pin.strip().isdecimal():
        return "a GPIO's number is a whole number, not text. Remove the quotes"
    if board.platform == "pico" and not isinstance(pin, int):
        return "a Pico's pins have only numbers; give the GPIO's number"
    if (
        isinstance(pin, int)
        and pin > LAST_GPIO
        and (board.platform == "pico" or not board.pins.chip)
    ):
        return (
            f"a Pi's or a Pico's GPIO is at most {LAST_GPIO}; on another computer, give pins.chip"
        )
    return None


def _adc(board: Board) -> Iterator[str]:
    adc, dmd = board.adc, board.limits
    if not adc:
        return
    users: dict[int, str] = {}
    for rail in RAILS:
        (bottom, top), (low, high) = adc.span_v(rail), dmd.absolute_v(rail)
        worst = low if rail == "vreset" else high
        # VRESET must stay clear of code 0, which is how a dead ADC is told from a dead rail.
        fits = bottom + adc.error_v(rail) < worst < top
        resolves = 2 * adc.error_v(rail) < dmd.margin_v(rail)
        if (half := getattr(adc, rail).missing_half()) and not (fits and resolves):
            yield f"adc.{rail}.{half}: missing; a divider needs both top_ohm and bottom_ohm."
        elif not fits:
            yield (
                f"adc.{rail}: this divider spans {bottom:.1f} to {top:.1f} V, so {worst:g} V would "
                "overdrive the ADC; raise top_ohm."
            )
        elif not resolves:
            yield (
                f"adc.{rail}: an error of {adc.error_v(rail):.2f} V is too large to show the rail "
                "in its range; use better resistors (error_percent) or a lower top_ohm."
            )
        other = users.setdefault(getattr(adc, rail).channel, rail)
        if other != rail and not (rail == "vddi" and adc.vddi == adc.vdd):
            yield f"adc.{rail}.channel: it is already used by adc.{other}; choose another channel."


def _leds(board: Board) -> Iterator[str]:
    leds = board.leds
    if not leds:
        if (board.sensor and board.has_limits) or board.power.kind != "external":
            yield "leds: missing; give min_code and max_code, from the optical engine's maker."
        return
    if leds.min_code >= leds.max_code:
        yield "leds.min_code: it must be under leds.max_code."
    if board.pmic and board.pmic.part == "DLPA2000" and leds.max_code > _DLPA2000_TOP_CODE:
        yield f"leds.max_code: the DLPA2000's data sheet allows at most {_DLPA2000_TOP_CODE}."


def _light(board: Board) -> Iterator[str]:
    leds, dmd = board.leds, board.limits
    if not leds:
        return
    right, wrong = ("light_lm", "light_w") if dmd.light_unit == "lm" else ("light_w", "light_lm")
    if getattr(leds, wrong):
        yield (
            f"leds.{wrong}: the {dmd.part}'s data sheet works out heat from another unit; "
            f"give leds.{right} instead."
        )
    elif board.sensor and not getattr(leds, right):
        yield f"leds.{right}: missing; give the light at max_code, which the heat guard needs."


def _heat(board: Board) -> Iterator[str]:
    thermal, loosest, dmd = board.thermal, Thermal(), board.limits
    if thermal.min_c < loosest.min_c:
        yield f"thermal.min_c: it is looser than the data sheet; give {loosest.min_c:g} or more."
    if thermal.park_c > loosest.park_c:
        yield f"thermal.park_c: it is looser than the data sheet; give {loosest.park_c:g} or less."
    if thermal.dim_c > loosest.dim_c:
        yield f"thermal.dim_c: it is looser than the default; give {loosest.dim_c:g} or less."
    if not thermal.min_c < thermal.dim_c < thermal.park_c:
        yield f"thermal.dim_c: {thermal.dim_c:g} °C must lie between min_c and park_c."
    curve = sorted((abs(duty - 50), -limit_c) for duty, limit_c in thermal.derating)
    limits = [-limit for _, limit in curve]
    too_warm_at_the_end = any(gap == 50 and -limit > dmd.derated_c for gap, limit in curve)
    if max(limits, default=0) > dmd.array_c[1] or too_warm_at_the_end:
        yield (
            f"thermal.derating: looser than the data sheet, whose curve runs from "
            f"{dmd.array_c[1]:g} °C at 50 % to {dmd.derated_c:g} °C at 0 or 100 %."
        )
    if limits != sorted(limits, reverse=True):
        yield "thermal.derating: the limit must fall as the duty cycle moves away from 50 %."


def _video(board: Board) -> Iterator[str]:
    video = board.video
    if video.input == "dpi" and not video.dpi:
        yield 'video.dpi: missing; video.input "dpi" needs its clock_hz, horizontal and vertical.'
    if video.dpi and video.input != "dpi":
        yield 'video.dpi: it is used only when video.input is "dpi"; set that, or remove this key.'
    if video.dpi and min(video.dpi.horizontal + video.dpi.vertical) < 0:
        yield "video.dpi: porches and syncs cannot be negative."
    if video.input == "dpi" and (board.platform != "linux" or board.dmd == "DLP390TP"):
        yield "video.input: DPI needs a Raspberry Pi, and a controller with a parallel port."
