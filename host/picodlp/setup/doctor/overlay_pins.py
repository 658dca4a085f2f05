"""The GPIOs that the Pi kernel's common overlays take. Its overlays README describes each."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from .boot_file import Overlay, is_on, number_in

_I2C, _SPI0, _I2S = (2, 3), (9, 10, 11), (18, 19, 20, 21)
# Names, the pins that they always take, and the parameters that move a pin, with its default.
# The first row that matches holds.
_ROWS: tuple[tuple[str, Sequence[int], dict[str, int]], ...] = (
    ("w1-gpio-pullup*", (), {"gpiopin": 4, "extpullup": 5}),
    ("w1-gpio* dht11", (), {"gpiopin": 4}),
    ("gpio-fan", (), {"gpiopin": 12}),
    ("gpio-ir gpio-ir-tx pwm-ir-tx", (), {"gpio_pin": 18}),
    ("gpio-shutdown", (), {"gpio_pin": 3}),
    ("gpio-poweroff", (), {"gpiopin": 26}),
    ("gpio-key", (), {"gpio": 3}),
    ("gpio-led pwm-gpio", (), {"gpio": 4}),
    ("gpio-hog", (), {"gpio": 26}),
    ("pps-gpio", (), {"gpiopin": 18}),
    ("rotary-encoder", (), {"pin_a": 4, "pin_b": 17}),
    ("pwm", (), {"pin": 18}),
    ("pwm-2chan", (), {"pin": 18, "pin2": 19}),
    ("audremap*", (12, 13), {}),
    ("hifiberry-* iqaudio-* justboom-* allo-* audioinjector-* googlevoicehat-*", _I2S, {}),
    ("i2s-dac max98357a rpi-dac* rpi-digiampplus rpi-codeczero wm8960-soundcard", _I2S, {}),
    ("uart0", (), {"txd0_pin": 14, "rxd0_pin": 15}),
    ("uart1", (), {"txd1_pin": 14, "rxd1_pin": 15}),
    ("uart0-pi5", (14, 15), {}),
    ("uart2 uart1-pi5", (0, 1), {}),
    ("uart3 uart2-pi5 i2c3 i2c2-pi5", (4, 5), {}),
    ("uart4 uart3-pi5 i2c4", (8, 9), {}),
    ("uart5 uart4-pi5 i2c5", (12, 13), {}),
    ("i2c0 i2c0-pi5", (0, 1), {}),
    ("i2c1 i2c1-pi5 i2c-rtc i2c-sensor i2c-mux i2c-fan ads1015 ads1115 ssd1306", _I2C, {}),
    ("i2c3-pi5", (6, 7), {}),
    ("i2c6", (22, 23), {}),
    ("i2c-gpio i2c-rtc-gpio", (), {"i2c_gpio_sda": 23, "i2c_gpio_scl": 24}),
    ("spi0-?cs", _SPI0, {"cs0_pin": 8, "cs1_pin": 7}),
    ("spi1-?cs", (19, 20, 21), {"cs0_pin": 18, "cs1_pin": 17, "cs2_pin": 16}),
    ("spi3-?cs", (1, 2, 3), {"cs0_pin": 0, "cs1_pin": 24}),
    ("spi4-?cs", (5, 6, 7), {"cs0_pin": 4, "cs1_pin": 25}),
    ("spi5-?cs", (13, 14, 15), {"cs0_pin": 12, "cs1_pin": 26}),
    ("spi6-?cs", (19, 20, 21), {"cs0_pin": 18, "cs1_pin": 27}),
    ("mcp2515-can?", _SPI0, {"interrupt": 25}),
    ("enc28j60 w5500", _SPI0, {"int_pin": 25}),
    ("piscreen* pitft* ads7846", _SPI0, {}),
    ("sdio", range(22, 28), {}),
    ("vga666 vc4-kms-vga666", range(2, 22), {}),
    ("dpi18cpadhi", (*range(10), *range(12, 18), *range(20, 26)), {}),
    ("dpi24", range(28), {}),
    ("dpi18 vc4-kms-dpi-*", range(22), {}),
)
_ANOTHER_I2C_BUS = re.compile(r"i2c[03-6]|i2c_csi_dsi\d?|i2c-path")
_NAMES_A_PIN = re.compile(r"(.*[_-])?(gpio|pin|gpiopin)([_-](pin|[a-z]|sda|scl))?")


def pins_of(overlay: Overlay, is_pi5: bool) -> list[int] | None:
    """The pins that the overlay takes, or None if it is not one that we know."""
    name = overlay.name
    if is_pi5 and re.fullmatch(r"uart[0-4]|i2c[0-3]", name):
        name += "-pi5"  # the firmware loads that one in its place
    row = next((row for row in _ROWS if any(fnmatchcase(name, n) for n in row[0].split())), None)
    if row is None:
        return None
    pins, movable = list(row[1]), list(row[2].items())
    for key in (key for key, value, _ in overlay.params if is_on(value)):
        if pair := re.fullmatch(r"pins_(\d\d?)_(\d\d?)", key):
            pins = [int(pair[1]), int(pair[2])]
        elif key == "ctsrts" and pins:
            pins += [pins[0] + 2, pins[0] + 3]
        elif row[1] is _I2C and _ANOTHER_I2C_BUS.fullmatch(key):
            pins = []
    if selects := re.fullmatch(r"spi\d-(\d)cs", name):
        movable = movable[: int(selects[1])]
    for key, default in movable:
        moved = number_in(overlay.value(key))
        pins.append(default if moved is None else moved)
    return pins


def pins_named(overlay: Overlay) -> list[int]:
    """The numbers given to those parameters whose names suggest a GPIO."""
    values = (value for key, value, _ in overlay.params if _NAMES_A_PIN.fullmatch(key))
    return [pin for pin in map(number_in, values) if pin is not None]
