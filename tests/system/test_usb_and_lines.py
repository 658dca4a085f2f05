"""Real libusb against a USB device with our models behind it, and pins on several GPIO chips."""

import pytest

from system.qemu import boot

LEFT_ALONE = {"held": False, "lit": True, "exposures": None, "forbidden": []}
LEFT_DARK = LEFT_ALONE | {"lit": False}


@pytest.fixture(scope="module")
def guest():
    return boot("lines", "usb_board", counts_instructions=True)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("working", "(firmware 1.0.3 build 80, I2C at 100 kHz) was given the I2C bus"),
        ("nothing plugged in", "error no-bridge: no USB device has the ID 04b4:000a"),
        ("no permission", 'ATTR{idProduct}=="000a", TAG+="uaccess"'),
        ("no grant", "error no-grant"),
        ("held by another", "error device-busy"),
        ("two bridges", "serial number 'S0'"),
        ("chosen", "ok The USB bridge at bus 002"),
    ],
)
def test_doctor_finds_the_bridge_or_names_what_is_wrong(guest, case, words):
    assert words in guest[case]


def test_looking_changes_nothing_and_leaves_the_bus_free(guest):
    said, seen = guest["look"]
    assert "'dmd_id': '600d0068'" in said
    assert seen == guest["after doctor"] == LEFT_ALONE


def test_a_stalled_read_is_a_missed_acknowledge(guest):
    said, seen = guest["silent"]
    assert "reading: no acknowledge" in said
    assert not seen["held"]


@pytest.mark.parametrize("ending", ["host killed", "firmware killed"])
def test_any_end_leaves_it_dark_and_out_of_pattern_mode_with_its_bus_free(guest, ending):
    assert guest[ending]["during"]["held"]
    assert guest[ending]["during"]["exposures"]["light_us"] == 2000
    assert guest[ending]["after"] == LEFT_DARK


def test_unplugging_is_a_fault_of_that_name(guest):
    assert guest["unplugged"]["said"].startswith("unplugged: ")


def test_off_darkens_a_board_that_was_unplugged_in_pattern_mode(guest):
    assert guest["unplugged"]["after"]["exposures"]
    assert guest["plugged in again"] == ["off", LEFT_DARK]


def test_pins_on_three_chips_are_found_by_name_and_by_offset(guest):
    assert guest["high while on"] == [["gpio1", 5], ["gpio2", 31]]
    assert guest["high after the power fails"] == []


@pytest.mark.parametrize(
    ("case", "words"),
    [("twice", "2 GPIO lines are named"), ("unknown", "'PIN_11'"), ("taken", "held by 'picodlp'")],
)
def test_a_line_that_cannot_be_had_says_why(guest, case, words):
    assert words in guest[case]
