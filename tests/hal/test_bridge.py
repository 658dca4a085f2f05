"""TI's USB bridge: against TI's and Cypress's own traffic, and through pyusb against its model."""

import errno
import json
import sys
from contextlib import nullcontext

import pytest

from hal.usb_stand_in import Plugged, plug_in
from picodlp_hal.backends import libusb
from picodlp_hal.bridge import Bridge
from picodlp_hal.errors import BusError, Failure
from picodlp_tools.models.bridge import CypressBridge
from picodlp_tools.models.buses import I2cBus
from support import OUTSIDE

USB = {"vendor_id": 0x04B4, "product_id": 0x000A, "serial": None, "grant_timeout_ms": 10_000}


class Replay:
    """A device that expects these transfers, and gives their replies."""

    def __init__(self, transfers):
        self.left = list(transfers)

    def take(self, **sent):
        expected = self.left.pop(0)
        assert {key: expected.get(key, "") for key in sent} == sent
        if expected.get("stall"):
            raise BusError("usb-stall", "Pipe error")
        return bytes.fromhex(expected.get("reply", ""))

    def control_in(self, request, value, index, length):
        return self.take(
            request_type=0xC0, request=request, value=value, index=index, length=length
        )

    def control_out(self, request, value, index, data):
        self.take(request_type=0x40, request=request, value=value, index=index, data=data.hex())

    def bulk_out(self, data):
        self.take(kind="bulk_out", data=data.hex())
        return len(data)

    def bulk_in(self, length):
        return self.take(kind="bulk_in", length=length)

    def interrupt_in(self, length, timeout_ms):
        return self.take(kind="interrupt_in", length=length)

    def clear_halt(self, of_bulk_out):
        self.take(kind="clear_halt", endpoint="bulk_out" if of_bulk_out else "bulk_in")

    def sleep_ms(self, duration_ms):
        pass


def perform(bridge, operation, address=0, data="", stop=True, length=0, **_):
    operations = {
        "configure": (bridge.configure, None),
        "request_bus": (lambda: bridge.request_bus(500), None),
        "release_bus": (bridge.release_bus, None),
        "write": (lambda: bridge.write(address, bytes.fromhex(data), stop), None),
        "read": (lambda: len(bridge.read(address, length)), length),
        "signature": (bridge.signature, b"CYUS"),
        "firmware_version": (bridge.firmware_version, "1.0.3 build 80"),
        "read_configuration": (bridge.clock_hz, 100_000),
        "get_gpio": (bridge.is_granted, True),
    }
    action, result = operations[operation]
    assert action() == result


@pytest.mark.skipif(not OUTSIDE.exists(), reason="the vectors from TI's libraries are not here")
def test_the_traffic_matches_that_of_tis_and_cypresss_libraries():
    vectors = [*map(json.loads, (OUTSIDE / "vectors/usb.jsonl").read_text().splitlines())]
    assert len(vectors) > 20
    for vector in vectors:
        transfers = vector["transfers"]
        if [each.get("request") for each in transfers[-3:]] == [0xC9] * 3:
            del transfers[-3]  # Cypress's library resets one side, and then TI's code resets both
        device = Replay(transfers)
        bridge = Bridge(device)
        bridge._block = vector["block"] << 15
        with nullcontext() if vector["ok"] else pytest.raises(BusError):
            perform(bridge, vector["operation"], **vector["args"])
        assert device.left == [], vector


class Echo:
    """A chip that gives back what it was last sent."""

    last = b""

    def acknowledges(self):
        return True

    def write(self, data):
        self.last = data

    def read(self, length):
        return self.last[:length]


def bridge_model(interface=0):
    bus = I2cBus(lambda _: None, 0, 0)
    bus.chips[0x1B] = Echo()
    return CypressBridge(lambda _: None, bus, interface)


@pytest.fixture
def model(monkeypatch):
    monkeypatch.setattr(libusb.time, "sleep", lambda _: None)
    model = bridge_model()
    plug_in(monkeypatch, Plugged(model))
    return model


def failure_of(config=USB):
    with pytest.raises(Failure) as raised, libusb.Usb(config):
        pass
    return raised.value.name, raised.value.detail


@pytest.mark.parametrize("subclasses", [(3, 2, 5), (2, 3, 5)])
def test_only_the_i2c_interface_is_used_whichever_channel_it_is(monkeypatch, subclasses):
    plugged = Plugged(bridge_model(subclasses.index(3)), subclasses=subclasses)
    plug_in(monkeypatch, Plugged(bridge_model(), subclasses=(1, 5)), plugged)
    with libusb.Usb(USB) as platform:
        assert platform.i2c({}).transfer(0x1B, b"\x52\x07", 2) == b"\x52\x07"
    assert (plugged.claimed, plugged.model.forbidden) == ([subclasses.index(3)], [])


@pytest.mark.parametrize("ending", [None, KeyboardInterrupt, ZeroDivisionError])
def test_the_bus_is_given_back_however_the_block_ends(model, ending):
    with pytest.raises(ending) if ending else nullcontext(), libusb.Usb(USB):
        assert model.pins == {5: 1, 9: 1}
        if ending:
            raise ending
    assert not model.is_holding_bus
    assert not model.is_claimed


def test_with_no_grant_the_start_pin_never_rises_and_the_request_is_withdrawn(model, monkeypatch):
    model.polls_until_grant, model.pins[9] = None, 1  # as a crashed program left it
    start_levels = set()
    monkeypatch.setattr(libusb.time, "sleep", lambda _: start_levels.add(model.pins[9]))
    assert failure_of() == (
        "no-grant",
        "the board's MSP430 did not give up the I2C bus in 10000 ms",
    )
    assert start_levels == {0}
    assert not model.is_holding_bus


def test_ctrl_c_during_the_handshake_withdraws_the_request(model, mocker):
    mocker.patch.object(libusb.time, "sleep", side_effect=[None, KeyboardInterrupt])
    with pytest.raises(KeyboardInterrupt), libusb.Usb(USB):
        pass
    assert not model.is_holding_bus


@pytest.mark.parametrize(("signature", "words"), [(b"CYBL", "boot loader"), (b"", "not a Cypress")])
def test_no_pin_of_another_device_is_touched(model, signature, words):
    model.signature, model.pins[5] = signature, 1
    assert words in failure_of()[1]
    assert model.pins[5] == 1


@pytest.mark.parametrize(
    ("devices", "serial", "name", "words"),
    [
        ([], None, "no-bridge", "no USB device has the ID 04b4:000a"),
        ([{"subclasses": (2, 5)}], None, "no-bridge", "has no I2C interface"),
        ([{"open_error": errno.EACCES}], None, "no-usb-permission", "bus 001 device 002"),
        ([{"open_error": errno.EACCES, "serial": "A"}], "A", "no-usb-permission", "serial number"),
        ([{"claim_error": errno.EBUSY}], None, "device-busy", "bus 001 device 002"),
        ([{"serial": "A"}, {}], None, "two-bridges", "number 'A'; bus 001 device 003, no serial"),
        ([{"serial": "A", "open_error": errno.EACCES}, {}], None, "two-bridges", "cannot be read"),
        ([{"serial": "A"}], "B", "no-bridge", "serial number B (found: bus 001 device 002"),
    ],
)
def test_a_bridge_that_cannot_be_had_says_why(monkeypatch, devices, serial, name, words):
    monkeypatch.setattr(libusb, "_CLAIM_S", 0)
    plugged = [Plugged(bridge_model(), **device) for device in devices]
    plug_in(monkeypatch, *plugged)
    found = failure_of(USB | {"serial": serial})
    assert found[0] == name
    assert words in found[1]
    assert not any(each.claimed for each in plugged)


def test_a_serial_number_chooses_between_two_bridges(monkeypatch):
    first, second = Plugged(bridge_model(), "A"), Plugged(bridge_model(), "B")
    plug_in(monkeypatch, first, second)
    with libusb.Usb(USB | {"serial": "B"}):
        assert (first.model.is_holding_bus, second.model.is_holding_bus) == (False, True)


def test_a_missing_library_is_named(monkeypatch):
    for backend in ("libusb1", "libusb0", "openusb"):
        monkeypatch.setattr(f"usb.backend.{backend}.get_backend", lambda: None)
    assert failure_of() == ("no-libusb", "pyusb cannot load the libusb library")
    monkeypatch.setitem(sys.modules, "usb.core", None)
    assert "picodlp[usb]" in failure_of()[1]


@pytest.mark.parametrize(
    ("fault", "data", "name", "words"),
    [
        ("dead", b"\x52\x07", "bus-nak", "address 0x1B, writing: no acknowledge"),
        ("dead", b"\xd0", "bus-nak", "address 0x1B, reading: no acknowledge"),
        ("stuck", b"\xd0", "bus-stuck", "timed out"),
    ],
)
def test_a_failed_transfer_is_named_and_the_next_one_works(model, fault, data, name, words):
    with libusb.Usb(USB) as platform:
        model._bus.fault = fault
        with pytest.raises(BusError, match=words) as raised:
            platform.bridge.transfer(0x1B, data, 1)
        assert raised.value.name == name
        model._bus.fault = ""
        assert platform.bridge.transfer(0x1B, b"\x06", 1) == b"\x06"


def test_a_read_with_no_report_counts_only_if_every_byte_came(model):
    model.reports_reads = False
    with libusb.Usb(USB) as platform:
        assert platform.bridge.transfer(0x1B, b"abc", 3) == b"abc"
        with pytest.raises(BusError, match="part-way"):
            platform.bridge.transfer(0x1B, b"abc", 4)


def test_unplugging_is_named_and_plugging_in_again_takes_the_bus_again(model):
    with libusb.Usb(USB) as platform:
        model.unplug()
        for _ in range(2):
            with pytest.raises(Failure, match="was unplugged") as raised:
                platform.bridge.transfer(0x1B, b"\xd0", 1)
            assert raised.value.name == "unplugged"
        model.is_plugged_in = True
        assert platform.bridge.transfer(0x1B, b"\xd0", 1) == b"\xd0"
        model.unplug()  # and there is then nothing to give back
