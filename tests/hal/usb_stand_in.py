"""A pyusb back end with our bridge models plugged into it, in place of libusb."""

import errno
import os
from array import array
from contextlib import contextmanager
from types import SimpleNamespace

import usb.backend
import usb.core

from picodlp_hal.errors import Failure

ERRORS = {"usb-stall": errno.EPIPE, "bus-stuck": errno.ETIMEDOUT, "unplugged": errno.ENODEV}
BULK_OUT, BULK_IN, INTERRUPT_IN = 0x04, 0x85, 0x86  # not the usual 1, 2 and 3


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return [] if name == "extra_descriptors" else 0


def usb_error(number):
    return usb.core.USBError(os.strerror(number), None, number)


@contextmanager
def as_libusb():
    try:
        yield
    except Failure as failure:
        raise usb_error(ERRORS[failure.name]) from None


class Plugged:
    """A device on the bus. `subclasses` are its interfaces': 2 is SPI, 3 is I2C, 5 the maker's."""

    def __init__(self, model, serial=None, subclasses=(3, 2, 5), open_error=0, claim_error=0):
        self.model, self.serial, self.subclasses = model, serial, subclasses
        self.open_error, self.claim_error = open_error, claim_error
        self.claimed = []


class Backend(usb.backend.IBackend):
    def __init__(self):
        self.plugged = []

    def enumerate_devices(self):
        return [each for each in self.plugged if each.model.is_plugged_in]

    def get_device_descriptor(self, dev):
        ids = {"idVendor": 0x04B4, "idProduct": 0x000A, "iSerialNumber": 3 * bool(dev.serial)}
        return Descriptor(**ids, bNumConfigurations=1, bus=1, address=2 + self.plugged.index(dev))

    def get_configuration_descriptor(self, dev, config):
        return Descriptor(bNumInterfaces=len(dev.subclasses), bConfigurationValue=1)

    def get_interface_descriptor(self, dev, intf, alt, config):
        if alt:
            raise IndexError(alt)
        subclass = dev.subclasses[intf]
        kind = {"bInterfaceClass": 0xFF, "bInterfaceSubClass": subclass}
        return Descriptor(**kind, bInterfaceNumber=intf, bNumEndpoints=3 * (subclass == 3))

    def get_endpoint_descriptor(self, dev, ep, intf, alt, config):
        address, kind = ((INTERRUPT_IN, 3), (BULK_OUT, 2), (BULK_IN, 2))[ep]
        return Descriptor(bEndpointAddress=address, bmAttributes=kind)

    def open_device(self, dev):
        if dev.open_error:
            raise usb_error(dev.open_error)
        return dev

    def close_device(self, dev):
        pass

    def get_configuration(self, dev):
        return 1

    def claim_interface(self, dev, intf):
        if dev.claim_error:
            raise usb_error(dev.claim_error)
        dev.claimed.append(intf)
        dev.model.open()

    def release_interface(self, dev, intf):
        dev.model.close()

    def ctrl_transfer(self, dev, request_type, request, value, index, data, timeout):
        with as_libusb():
            if request_type == 0x40:
                dev.model.control_out(request, value, index, bytes(data))
                return len(data)
            if request_type == 0xC0:
                return fill(data, dev.model.control_in(request, value, index, len(data)))
        text = dev.serial.encode("utf-16-le") if value & 0xFF else b"\x09\x04"
        return fill(data, bytes((2 + len(text), 3)) + text)

    def bulk_write(self, dev, ep, intf, data, timeout):
        assert ep == BULK_OUT
        with as_libusb():
            return dev.model.bulk_out(bytes(data))

    def bulk_read(self, dev, ep, intf, buffer, timeout):
        with as_libusb():
            return fill(buffer, dev.model.bulk_in(len(buffer)))

    def intr_read(self, dev, ep, intf, buffer, timeout):
        with as_libusb():
            return fill(buffer, dev.model.interrupt_in(len(buffer), timeout))

    def clear_halt(self, dev, ep):
        with as_libusb():
            dev.model.clear_halt(ep == BULK_OUT)


def fill(buffer, data):
    buffer[: len(data)] = array("B", data)
    return len(data)


def plug_in(monkeypatch, *devices):
    """From now on pyusb finds these, and nothing that is really plugged into this machine."""
    backend = Backend()
    backend.plugged += devices
    monkeypatch.setattr("usb.backend.libusb1.get_backend", lambda: backend)
    return backend
