"""The board file, format 1: its keys, types and defaults. docs/board-file.md explains each."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from .dmd import Chipset, Dmd, find_chipset, find_dmd

FORMAT = 1

LAST_GPIO = 29  # of a Pi's header or a Pico
Gpio = Annotated[int, Meta(ge=0, le=LAST_GPIO)]
Offset = Annotated[int, Meta(ge=0, le=0xFFFF)]
LedCode = Annotated[int, Meta(ge=0, le=1023)]
Milliseconds = Annotated[int, Meta(ge=1, le=60_000)]
Celsius = Annotated[float, Meta(ge=-100, le=200)]
Positive = Annotated[float, Meta(gt=0, le=1e8)]
Percent = Annotated[float, Meta(ge=0, le=100)]
Text = Annotated[str, Meta(min_length=1, max_length=200)]
Polarity = Literal["active_low", "active_high"]


class Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Controller(Table, frozen=True):
    part: str
    address: int = 0x1B
    # Ours: the slowest part takes about 3.3 s, and its firmware can stretch that.
    boot_timeout_ms: Milliseconds = 6000
    thermistor: bool = False


class I2c(Table, frozen=True):
    sda: Gpio | None = None
    scl: Gpio | None = None
    adapter: Text = "i2c-gpio"

    def pins(self) -> tuple[int, int] | None:
        """SDA and SCL, if the file gives them."""
        return None if self.sda is None or self.scl is None else (self.sda, self.scl)


class Usb(Table, frozen=True):
    vendor_id: Annotated[int, Meta(ge=0, le=0xFFFF)] = 0x04B4
    product_id: Annotated[int, Meta(ge=0, le=0xFFFF)] = 0x000A
    serial: Text | None = None
    # The default is a third party's. The maximum is ours: the host waits 30 s for a first answer.
    grant_timeout_ms: Annotated[int, Meta(ge=10, le=20_000)] = 10_000


class Relay(Table, frozen=True):
    port: Text
    baud: Annotated[int, Meta(ge=2400, le=115_200)] = 9600


class Spi(Table, frozen=True):
    device: Text | None = None
    sck: Gpio | None = None
    mosi: Gpio | None = None
    miso: Gpio | None = None
    cs: Gpio | None = None


class Power(Table, frozen=True):
    kind: Literal["discrete", "pmic", "external"]
    rise_ms: Milliseconds = 100
    decay_ms: Milliseconds | None = None
    hold_up_ms: Milliseconds | None = None
    falls_in_order: bool = False


class Line(Table, frozen=True):
    chip: Text
    offset: Offset

    def __str__(self) -> str:
        return f"{self.offset} of {self.chip}"


# An offset on the board's usual GPIO chip, a line's name, or a line of another chip.
Pin = Offset | Text | Line


class Pins(Table, frozen=True):
    chip: Text | None = None
    proj_on: Pin | None = None
    host_irq: Pin | None = None
    power_fail: Pin | None = None
    logic: Pin | None = None
    voffset: Pin | None = None
    vbias: Pin | None = None
    vreset: Pin | None = None
    video_enable: Pin | None = None
    released: tuple[Pin, ...] = ()
    host_present: Pin | None = None

    def named(self) -> dict[str, Pin]:
        """The single pins that are wired."""
        pins = msgspec.structs.asdict(self).items()
        return {
            key: pin for key, pin in pins if pin is not None and key not in ("chip", "released")
        }

    def by_key(self) -> list[tuple[str, Pin]]:
        """Every pin, with its key in the board file."""
        singles = [(f"pins.{name}", pin) for name, pin in self.named().items()]
        return singles + [("pins.released", pin) for pin in self.released]


class Pmic(Table, frozen=True):
    part: str
    sense_milliohm: Positive | None = None
    spi: Spi | None = None


class Divider(Table, frozen=True):
    channel: Annotated[int, Meta(ge=0, le=7)]
    top_ohm: Annotated[float, Meta(ge=0, le=1e8)] = 0
    bottom_ohm: Positive = 1

    def missing_half(self) -> str | None:
        """The key of the resistor that is left out, if only one is given."""
        # A value from the file is a float, so a whole number here is the default.
        has_top, has_bottom = isinstance(self.top_ohm, float), isinstance(self.bottom_ohm, float)
        if self.top_ohm and not has_bottom:
            return "bottom_ohm"
        return "top_ohm" if has_bottom and not has_top else None

    def span_v(self, rail: str, reference_v: float) -> tuple[float, float]:
        """The rail's voltage at the ADC's code 0 and at its full scale."""
        ratio = self.top_ohm / self.bottom_ohm
        if rail == "vreset":  # negative, so its divider ends at the reference and not at ground
            return -reference_v * ratio, reference_v
        return 0, reference_v * (1 + ratio)


class Adc(Table, frozen=True):
    part: str
    spi: Spi
    reference_v: Annotated[float, Meta(ge=0.25, le=5.5)]
    error_percent: Annotated[float, Meta(gt=0, le=10)]
    vdd: Divider
    vddi: Divider
    voffset: Divider
    vbias: Divider
    vreset: Divider

    def span_v(self, rail: str) -> tuple[float, float]:
        divider: Divider = getattr(self, rail)
        return divider.span_v(rail, self.reference_v)

    def error_v(self, rail: str) -> float:
        """How wrong a reading may be: the stated share of full scale, and one step of 12 bits."""
        low, high = self.span_v(rail)
        return (high - low) * (self.error_percent / 100 + 1 / 4096)


class Sensor(Table, frozen=True):
    part: str
    address: int = 0x4C
    diode: Literal["ceramic", "dmd"] = "ceramic"
    n_factor: Annotated[float, Meta(ge=0.707, le=1.747)] = 1.008
    offset_c: Annotated[float, Meta(ge=-20, le=20)] = 0


class Leds(Table, frozen=True):
    min_code: LedCode
    max_code: LedCode
    light_w: Annotated[float, Meta(gt=0, le=100)] | None = None
    light_lm: Annotated[float, Meta(gt=0, le=10_000)] | None = None


class Thermal(Table, frozen=True):
    # Ours. The 0 and the 70 are the ends of the data sheets' long-term range.
    min_c: Celsius = 0
    dim_c: Celsius = 65
    park_c: Celsius = 70
    derating: tuple[tuple[Percent, Celsius], ...] = ()
    landed_duty_percent: Percent = 100


class Dpi(Table, frozen=True):
    clock_hz: Annotated[int, Meta(ge=1_000_000, le=200_000_000)]
    horizontal: tuple[int, int, int]
    vertical: tuple[int, int, int]


class Video(Table, frozen=True):
    input: Literal["hdmi", "dpi", "none"] = "hdmi"
    display: Text = "kms"
    dpi: Dpi | None = None
    hsync_polarity: Polarity | None = None
    vsync_polarity: Polarity | None = None
    data_enable_polarity: Polarity | None = None
    pixel_clock_edge: Literal["falling_edge", "rising_edge"] | None = None

    def polarities(self) -> dict[str, str]:
        """Those that the file states, named as the fields of TI's parallel video command."""
        keys = msgspec.structs.asdict(self).items()
        return {key: value for key, value in keys if value and key.endswith(("_polarity", "_edge"))}


class Optics(Table, frozen=True):
    # These two defaults are the values of TI's DLPC3436 sample.
    throw_ratio: Annotated[float, Meta(gt=0, le=100)] = 1.5
    offset: Annotated[float, Meta(ge=-100, le=100)] = 1.0
    # Which of the controller's flips give an upright picture. None leaves its orientation alone.
    upright_flips: Literal["none", "horizontal", "vertical", "both"] | None = None
    own_light: bool = False  # the LEDs are taken out, and the light is not ours to control


class Board(Table, frozen=True):
    format: int
    name: Text
    dmd: str
    platform: Literal["linux", "pico", "usb"]
    controller: Controller
    power: Power
    description: Text | None = None
    template: bool = False
    i2c: I2c | None = None
    relay: Relay | None = None
    pins: Pins = Pins()
    pmic: Pmic | None = None
    adc: Adc | None = None
    sensor: Sensor | None = None
    leds: Leds | None = None
    thermal: Thermal = Thermal()
    video: Video = Video()
    optics: Optics = Optics()
    usb: Usb | None = None

    @property
    def chipset(self) -> Chipset:
        return find_chipset(self.dmd)

    @property
    def has_limits(self) -> bool:
        return isinstance(self.chipset, Dmd)

    @property
    def limits(self) -> Dmd:
        """It raises if we lack the DMD's data sheet."""
        return find_dmd(self.dmd)

    @property
    def runs_by_itself(self) -> bool:
        """Whether it is powered without us. On an `external` DLPC2607 we may drive PROJ_ON."""
        return self.power.kind == "external" and self.pins.proj_on is None

    @property
    def refresh_hz(self) -> float:
        dpi, (width, height) = self.video.dpi, self.chipset.picture
        if dpi is None:
            return 60.0
        return dpi.clock_hz / ((width + sum(dpi.horizontal)) * (height + sum(dpi.vertical)))

    def long_term_limit_c(self, on_percent: float) -> float:
        """The array's limit at this landed duty cycle.

        It is that of the next worse point of the curve: a line between two points would be ours,
        not TI's.
        """
        imbalance = abs(on_percent - 50)
        limits = [c for duty, c in self.thermal.derating if abs(duty - 50) >= imbalance - 1e-6]
        return max(limits, default=self.limits.derated_c)
