"""The small drivers, each against its model."""

import pytest

from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_hal import pmic
from picodlp_hal.errors import BusError, Failure
from picodlp_hal.relay import Relay
from picodlp_hal.steps import Task
from picodlp_hal.timing import Timer
from picodlp_hal.tmp411 import Tmp411
from picodlp_tools.models.world import World


def world_of(board="bench-rails", **physics):
    return World(firmware_config(load_board(board)), physics)


def finish(world, steps):
    task = Task(world, steps)
    while not task.done:
        world.spend(task.wait_us())
        task.step()
    return task.result


def configured(world, n_adjust=0):
    sensor = Tmp411(world.bus, 0x4C)
    finish(world, sensor.configure(n_adjust, therm_limit_c=69))
    return sensor


@pytest.mark.parametrize("celsius", [-20, -0.5, 0, 25.0625, 140])
def test_the_tmp411_reads_in_extended_range(celsius):
    world = world_of(air_c=celsius)
    assert finish(world, configured(world).read_mc()) == pytest.approx(celsius * 1000, abs=1)


def test_the_tmp411_is_given_its_n_factor_and_therm_limit():
    world = world_of()
    configured(world, n_adjust=-2)
    assert (world.sensor.registers[0x18], world.sensor.registers[0x19]) == (0xFE, 69 + 64)


def test_another_chip_is_not_taken_for_a_tmp411():
    world = world_of()
    world.sensor.registers[0xFF] = 0x11  # a TMP401
    with pytest.raises(Failure, match="not a TMP411"):
        configured(world)


def test_a_timer_counts_across_the_wrap_and_stays_expired():
    world = world_of(first_tick_us=(1 << 30) - 500)
    timer = Timer(world, 2000)
    world.spend(1999)
    assert timer.left_us() == 1
    world.spend(1)
    assert timer.left_us() == 0
    world.spend((1 << 30) - 1000)
    assert timer.left_us() == 0


def test_a_direct_pmic_is_only_ever_read():
    world = world_of(pmic_id=0xD3)
    world.pmic.registers[0x0C] = 0b0100_0010
    chip = pmic.DirectPmic("DLPA3000", world.pmic)

    assert pmic.chip_name(chip.register_0()) == "DLPA3000 (ID 0xD3)"
    assert chip.faults() == ["ts_shut", "illum_fault"]
    assert world.pmic.writes == 0


@pytest.mark.parametrize(
    ("part", "code", "milliamps"),
    [
        ("DLPA2000", 0x00C, 25),
        ("DLPA2000", 0x307, 750),
        ("DLPA2000", 5, None),
        ("DLPA3000", 99, None),
    ],
)
def test_led_current_is_given_only_where_ti_gives_it(part, code, milliamps):
    assert pmic.led_milliamps(part, 100, code) == milliamps


class Uart:
    """The relay's model, with something done to what it sends back."""

    def __init__(self, spoil):
        world = world_of("dlpdlcr160cpevm")
        self._model, self._spoil = world.uart(world.config["relay"]), spoil
        self.read = self._model.read

    def write(self, data):
        self.sent = data
        self._model.write(data)
        self._model.received = self._spoil(self._model.received)


def test_the_relay_skips_noise_and_other_frames():
    uart = Uart(lambda reply: b"boot\n" + bytes.fromhex("550401050a") + reply)
    assert Relay(uart).transfer(0x1B, b"\xd4", 1) == b"\x0e"
    assert uart.sent.hex() == "550c3601d4170a"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda reply: reply[:5] + b"\0" + reply[6:], "damaged"),
        (lambda reply: reply[:-3], "no reply in time"),
        (lambda reply: bytes(500), "only noise"),
    ],
)
def test_the_relay_never_passes_a_bad_reply_on(spoil, words):
    with pytest.raises(BusError, match=words):
        Relay(Uart(spoil)).transfer(0x1B, b"\xd4", 1)


def test_the_relay_refuses_what_its_frame_cannot_carry():
    with pytest.raises(Failure, match="at most 28 bytes"):
        Relay(Uart(bytes)).transfer(0x1B, b"\x26", 30)
