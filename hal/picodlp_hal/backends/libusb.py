"""The ports of any computer that reaches its board through TI's USB bridge: pyusb on libusb."""

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from ..bridge import TIMEOUT_MS, Bridge
from ..errors import BusError, Failure

_I2C_INTERFACE = {"bInterfaceClass": 0xFF, "bInterfaceSubClass": 0x03}
_VENDOR_IN, _VENDOR_OUT = 0xC0, 0x40
_BULK, _INTERRUPT = 2, 3
_CLAIM_S = 3  # ours: an earlier firmware may still be on its way out
_OPEN_FAILURES = {errno.EACCES: "no-usb-permission", errno.EBUSY: "device-busy"}


def _pyusb() -> Any:
    try:
        import usb.core
        import usb.util
    except ImportError as error:
        detail = "this board needs pyusb: install picodlp with its extra, picodlp[usb]"
        raise Failure("no-libusb", detail) from error
    return usb


def place_of(device: Any) -> str:
    """As `lsusb` gives it."""
    return f"bus {device.bus or 0:03} device {device.address or 0:03}"


@contextmanager
def _opening(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name = _OPEN_FAILURES.get(error.errno or 0, "no-bridge")
        raise Failure(name, f"{what}: {error.strerror}") from error
    except NotImplementedError as error:  # on Windows, while Cypress's own driver has the device
        raise Failure("no-libusb", f"{what}: its driver is not one that libusb can use") from error


@contextmanager
def _transferring() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENODEV, errno.ENOENT):
            raise Failure("unplugged", "the USB bridge was unplugged") from error
        names = {errno.EPIPE: "usb-stall", errno.ETIMEDOUT: "bus-stuck"}
        raise BusError(names.get(error.errno or 0, "bus-error"), f"{error.strerror}") from error


class Device:
    """The one bridge that a board file's `[usb]` table describes."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.place = ""
        self._config = config
        self._usb = _pyusb()
        self._device: Any = None

    def open(self) -> int:
        device, interface = self._find()
        self._device, self.place = device, place_of(device)
        by_kind = {
            (each.bmAttributes & 3, each.bEndpointAddress >> 7): each.bEndpointAddress
            for each in interface
        }
        kinds = ((_BULK, 0), (_BULK, 1), (_INTERRUPT, 1))
        try:
            if not by_kind.keys() >= set(kinds):
                raise Failure("no-bridge", f"the device at {self.place} lacks a bridge's endpoints")
            self._out, self._in, self._reports = (by_kind[kind] for kind in kinds)
            with _opening(f"opening the USB bridge at {self.place}"):
                self._usb.util.claim_interface(device, interface.bInterfaceNumber)
        except BaseException:
            self.close()
            raise
        return int(interface.bInterfaceNumber)

    def close(self) -> None:
        device, self._device = self._device, None
        if device is not None:
            self._usb.util.dispose_resources(device)

    def control_in(self, request: int, value: int, index: int, length: int) -> bytes:
        with _transferring():
            reply = self._device.ctrl_transfer(
                _VENDOR_IN, request, value, index, length, TIMEOUT_MS
            )
        return bytes(reply)

    def control_out(self, request: int, value: int, index: int, data: bytes) -> None:
        with _transferring():
            self._device.ctrl_transfer(_VENDOR_OUT, request, value, index, data, TIMEOUT_MS)

    def bulk_out(self, data: bytes) -> int:
        with _transferring():
            return int(self._device.write(self._out, data, TIMEOUT_MS))

    def bulk_in(self, length: int) -> bytes:
        with _transferring():
            return bytes(self._device.read(self._in, length, TIMEOUT_MS))

    def interrupt_in(self, length: int, timeout_ms: int) -> bytes:
        with _transferring():
            return bytes(self._device.read(self._reports, length, timeout_ms))

    def clear_halt(self, of_bulk_out: bool) -> None:
        with _transferring():
            self._device.clear_halt(self._out if of_bulk_out else self._in)

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)

    def _find(self) -> tuple[Any, Any]:
        """Other products share the bridge's ID, so only a device with an I2C interface counts."""
        vendor, product, serial = (self._config[k] for k in ("vendor_id", "product_id", "serial"))
        ids = f"{vendor:04x}:{product:04x}"
        try:
            with _opening("listing the USB devices"):
                devices = list(self._usb.core.find(True, idVendor=vendor, idProduct=product))
                bridges = [(each, i2c) for each in devices if (i2c := self._i2c_of(each))]
        except self._usb.core.NoBackendError as error:
            raise Failure("no-libusb", "pyusb cannot load the libusb library") from error
        if not bridges:
            what = f"the USB device {ids} has no I2C interface"
            raise Failure("no-bridge", what if devices else f"no USB device has the ID {ids}")
        chosen = [each for each in bridges if not serial or self._serial_of(each[0]) == serial]
        if len(chosen) == 1:
            return chosen[0]
        found = "; ".join(self._describe(device) for device, _ in chosen or bridges)
        if chosen:
            raise Failure("two-bridges", f"{len(chosen)} USB bridges are plugged in ({found})")
        raise Failure("no-bridge", f"no USB bridge has the serial number {serial} (found: {found})")

    def _i2c_of(self, device: Any) -> Any:
        return self._usb.util.find_descriptor(device[0], **_I2C_INTERFACE)

    def _serial_of(self, device: Any) -> str | None:
        if not device.iSerialNumber:
            return None
        try:
            with _opening(f"reading the serial number of the USB bridge at {place_of(device)}"):
                # pyusb's own `serial_number` hides why it could not open the device.
                language = (*self._usb.util.get_langids(device), 0)[0]
                return str(self._usb.util.get_string(device, device.iSerialNumber, language))
        finally:
            self._usb.util.dispose_resources(device)

    def _describe(self, device: Any) -> str:
        try:
            serial = self._serial_of(device)
        except Failure:
            return f"{place_of(device)}, whose serial number cannot be read"
        has = f"serial number {serial!r}" if serial else "no serial number"
        return f"{place_of(device)}, {has}"


class Usb:
    """It holds the board's I2C bus inside a `with` block, and gives it back however that ends."""

    keeps_pins_driven = False

    def __init__(self, config: dict[str, Any]) -> None:
        self.device = Device(config)
        self.bridge = Bridge(self.device)
        self._grant_timeout_ms: int = config["grant_timeout_ms"]

    def __enter__(self) -> "Usb":
        give_up = time.monotonic() + _CLAIM_S
        while True:
            try:
                self.bridge.open(self._grant_timeout_ms)
                return self
            except Failure as failure:
                if failure.name != "device-busy" or time.monotonic() > give_up:
                    raise
            time.sleep(0.1)

    def __exit__(self, *_: object) -> None:
        self.bridge.close()

    def ticks_us(self) -> int:
        return time.perf_counter_ns() // 1000  # on Windows, `monotonic` may move in 16 ms steps

    def i2c(self, config: dict[str, Any]) -> Bridge:
        return self.bridge

    def _lacking(self, *_: object, **__: object) -> NoReturn:
        raise Failure("no-device", "the USB bridge has only an I2C port")

    pin = spi = uart = _lacking
