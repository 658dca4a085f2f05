"""A Raspberry Pi under a simulated DLPDLCR230NPEVM: its pins, its two flash chips, and flashrom."""

from collections.abc import Callable
from pathlib import Path

from picodlp_boards.config import firmware_config
from picodlp_boards.schema import Board

from ..models.buses import I2cBus
from ..models.flash_images import controller_image, fpga_image
from ..models.world import World

_CHIP_BYTES = 4 << 20
_PASS_S = 11.2  # over a whole chip at 3 MHz
_SPI = {8: "output", 9: "spi", 10: "spi", 11: "spi"}
_REACHES = {"controller": {24: "high", 26: "high"}, "fpga": {24: "low", 27: "high"}}


class SimulatedPi:
    def __init__(self, board: Board) -> None:
        self.world = World(firmware_config(board))
        self.pins = dict.fromkeys(range(28), "input")
        self.chips = {
            "controller": controller_image().ljust(_CHIP_BYTES, b"\0"),
            "fpga": fpga_image().ljust(_CHIP_BYTES, b"\0"),
        }

    def set_pins(self, first: int, last: int, state: str) -> None:
        self.pins.update(dict.fromkeys(range(first, last + 1), state))
        faults = self.world.controller.faults
        (faults.discard if self.chips["controller"][:4] == b"BATF" else faults.add)("never-boots")
        self.world.pins["proj_on"].drive(self.pins[26] != "high")

    def set_drive_strength(self, setting: int) -> bool:
        return True

    def wait(self, seconds: float) -> None:
        self.world.spend(round(seconds * 1e6))

    def i2c(self) -> I2cBus:
        return self.world.bus

    def flashrom(self, args: list[str], tick: Callable[[float], None]) -> tuple[int, str]:
        reached = [name for name, pins in _REACHES.items() if self._has(pins | _SPI)]
        if not reached:
            return 1, "No EEPROM/flash device found.\n"
        if args[-1] == "--flash-size":
            return 0, f"{len(self.chips[reached[0]])}\n"
        action, file = args[-2], Path(args[-1])
        self.wait(_PASS_S)
        if action == "-r":
            file.write_bytes(self.chips[reached[0]])
            return 0, "Reading flash... done.\n"
        if file.stat().st_size != _CHIP_BYTES:
            return 1, "Error: Image size doesn't match the expected size!\n"
        self.chips[reached[0]] = file.read_bytes()
        return 0, "Verifying flash... VERIFIED.\n"

    def _has(self, states: dict[int, str]) -> bool:
        return states.items() <= self.pins.items()
