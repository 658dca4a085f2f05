"""TI's DLPA power chips. The controller is their master; we only ever read."""

from .errors import BusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Spi

# The high nibble of register 0, from DLPS043B, DLPS052A, DLPS071A and DLPS240A. The DLPA2005's is
# unverified, and the DLPA3082's unknown.
_CHIPS = {0xB: "DLPA2000", 0xC: "DLPA2005", 0xD: "DLPA3000", 0xE: "DLPA3005", 0x4: "DLPA3085"}
_ID, _STATUS = 0x00, 0x0C
# The status bits, from bit 0 up. Both orders are unverified: the first is that of the DLPA2000's
# mask register, and the second is the one in which the DLPC8445 reports the status.
_DLPA200X_FAULTS = (
    "ts_warn ts_shut bat_low_warn bat_low_shut dmd_fault - led_supply_fault led_overvoltage"
)
_DLPA30XX_FAULTS = "ts_warn ts_shut bat_low_warn bat_low_shut dmd_fault - illum_fault supply_fault"


def chip_name(register_0: int) -> str:
    chip = _CHIPS.get(register_0 >> 4, "unknown chip")
    return f"{chip} (ID 0x{register_0:02X})"


def led_milliamps(part: str, sense_milliohm: "float | None", code: int) -> "int | None":
    """Typical LED current, or None: only DLPS043B gives a table, for the DLPA2000 at 100 mΩ."""
    if part != "DLPA2000" or sense_milliohm != 100 or 0 < code < 0x00C or code > 0x307:
        return None
    return (1360 + 95 * code + 50) // 100 if code else 0


class DirectPmic:
    """A PMIC on our own SPI bus, on a bench board where no controller is on that bus."""

    def __init__(self, part: str, spi: "Spi") -> None:
        self._part = part
        self._spi = spi

    def register_0(self) -> int:
        value = self._read(_ID)
        if value == 0xFF:
            raise BusError("bus-nak", f"the {self._part} does not answer on SPI")
        return value

    def faults(self) -> "list[str]":
        names = _DLPA200X_FAULTS if self._part.startswith("DLPA2") else _DLPA30XX_FAULTS
        status = self._read(_STATUS)
        return [name for bit, name in enumerate(names.split()) if status >> bit & 1 and name != "-"]

    def _read(self, register: int) -> int:
        return self._spi.exchange(bytes((register, 0)))[1]  # bit 7, which would write, stays 0
