"""The checks for a board that is reached through TI's USB bridge."""

import sys

import msgspec

from picodlp_boards.schema import Usb
from picodlp_hal.backends import libusb
from picodlp_hal.errors import Failure

from ...links.advice import advice_for
from . import Finding, error, ok

_RULE_FILE = "/etc/udev/rules.d/70-picodlp.rules"


def check_bridge(usb: Usb) -> Finding:
    """It takes the I2C bus from the board's MSP430 for a moment, and gives it back."""
    try:
        with libusb.Usb(msgspec.to_builtins(usb)) as platform:
            bridge = platform.bridge
            facts = f"firmware {bridge.firmware_version()}, I2C at {bridge.clock_hz() // 1000} kHz"
    except Failure as failure:
        is_udevs = failure.name == "no-usb-permission" and sys.platform == "linux"
        fix = _installing(udev_rules(usb)) if is_udevs else advice_for(failure.name)
        return error("usb", f"{failure.name}: {failure.detail}.", fix)
    return ok("usb", f"The USB bridge at {platform.device.place} ({facts}) was given the I2C bus.")


def udev_rules(usb: Usb) -> list[str]:
    """Two, because udev may skip a whole rule whose group this system lacks."""
    ids = f'ATTR{{idVendor}}=="{usb.vendor_id:04x}", ATTR{{idProduct}}=="{usb.product_id:04x}"'
    grants = ('TAG+="uaccess"', 'GROUP="plugdev", MODE="0660"')
    return [f'SUBSYSTEM=="usb", {ids}, {grant}' for grant in grants]


def _installing(rules: list[str]) -> str:
    first, second = rules
    return (
        f"echo '{first}' | sudo tee {_RULE_FILE}\n"
        f"echo '{second}' | sudo tee -a {_RULE_FILE}\n"
        "sudo udevadm control --reload\n"
        "Then plug the board in again. Over ssh, you must also be in the group plugdev."
    )
