from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

from flash_support import changed, quietly, vectors
from picodlp import DeviceError, InputError
from picodlp.links.calls import greet
from picodlp.links.memory import MemoryWire
from picodlp.projector.remote_supervisor import RemoteSupervisor
from picodlp.setup.flash.recognising import recognise
from picodlp.setup.flash.through_controller import ControllerFlash, sums
from picodlp_boards.files import load_board
from picodlp_tools.models.buses import Stuck
from picodlp_tools.models.flash import fit_flash
from picodlp_tools.sim.simulator import Simulator

BACKUP = Path("backup.img")
ADDRESS = 0x1B
EVM, DLPC8445 = "dlpdlcr230npevm", "ref-dlp390tp"


class Bench:
    def __init__(self, board, **physics):
        self.sim = Simulator(load_board(board), physics)
        self.world, self.chip = self.sim.world, fit_flash(self.sim.world)
        self.link, hello = greet(MemoryWire(self.sim))
        self.flash = ControllerFlash(RemoteSupervisor(self.link, True), hello["controller"])
        self.world.bus.log = []

    def sent(self):
        return [data for address, data in self.world.bus.log if address == ADDRESS]

    def read(self, address, length, **more):
        params = {"address": address, "length": length, "reader": self.flash._reader} | more
        return bytes.fromhex(self.link.call("read_flash", params)["data"])

    def miss(self, command, stage, times):
        """The acknowledge is missed at these sendings of a command. Lists where `sent` was."""
        transfer, sendings, missed_at = self.world.bus.transfer, count(1), []

        def noisy(address, data, read_length=0):
            if data.startswith(command) and next(sendings) in times:
                self.world.bus.naks[ADDRESS] = stage
                missed_at.append(len(self.sent()) + (stage != "writing"))
            return transfer(address, data, read_length)

        self.world.bus.transfer = noisy
        return missed_at

    def answer(self, command, reply, times=1):
        """The next sendings of a command get this reply. With None, the controller refuses them."""
        usual, sendings = self.chip._answer, count(1)
        self.chip._answer = lambda data: (
            reply if data.startswith(command) and next(sendings) <= times else usual(data)
        )

    def back_up(self, size=None, meanwhile=None):
        """`meanwhile` happens once, part of the way through the first read."""
        pending = [meanwhile] if meanwhile else []

        def progress(stage, done, total):
            if pending and done >= 1024:
                pending.pop()()

        self.flash.back_up(BACKUP, size, progress)
        return BACKUP.read_bytes()


@contextmanager
def failing(words, kind=DeviceError):
    with pytest.raises(kind, match=words):
        yield
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("board", "size"),
    [(EVM, None), ("ref-dlp160cp", 3001), ("dlpdlcr160cpevm", 1500), ("ref-dlp3010-pico", 1500)],
)
@pytest.mark.parametrize("old_firmware", [False, True])
def test_a_dlpc34xx_is_backed_up_and_sent_nothing_that_writes(board, size, old_firmware):
    bench = Bench(board, old_firmware=old_firmware)

    assert bench.back_up(size) == bench.chip.data[:size]
    polls = {0xD0, 0xD1, 0xD3, 0xD6, 0x06, 0x17, 0x53, 0x55, 0x5D}
    assert {data[0] for data in bench.sent()} - polls == {0xDE, 0xDF, 0xE3, 0xE4}
    assert not bench.sim.violations()


@pytest.mark.parametrize("board", ["dlpdlcr3010evm-g2", "dlp3010evm-lc", "dlp2010evm-lc"])
def test_a_flash_is_read_through_the_usb_bridge(board):
    bench = Bench(board)

    assert bench.back_up(3000) == bench.chip.data[:3000]


def test_the_exchanges_are_those_of_tis_library():
    [vector] = [each for each in vectors("i2c_read") if each["args"]["type"] == 0]
    data = b"".join(bytes.fromhex(each.get("reply", "")) for each in vector["exchanges"])
    bench = Bench(EVM, old_firmware=True)
    bench.chip.data[: len(data)] = data

    assert bench.read(0, len(data)) == data
    sent = [each.hex() for each in bench.sent() if each[0] >= 0xDE]
    assert sent == ["de00000000"] + [each["write"] for each in vector["exchanges"]]


def test_a_board_that_was_off_is_read_with_its_leds_dark():
    assert Bench("ref-dlp160cp").world.controller.led_codes() == [0, 0, 0]


@pytest.mark.parametrize("stage", ["writing", "written", "reading"])
def test_a_failed_read_is_never_repeated_and_the_picture_is_left_alone(stage):
    bench = Bench(EVM)
    missed_at = bench.miss(b"\xe4", stage, [10])

    assert bench.back_up(8192) == bench.chip.data[:8192]
    assert next(data[0] for data in bench.sent()[missed_at[0] :] if data[0] >= 0xDE) == 0xDE
    assert "controller-lost" not in str(bench.link.call("events"))


def test_a_restart_of_the_controller_starts_the_read_again():
    bench = Bench("ref-dlp160cp")

    assert bench.back_up(4096, bench.world.controller.restart) == bench.chip.data[:4096]


@pytest.mark.parametrize(("address", "words"), [(0, "its application"), (4, "status is 01")])
def test_no_data_is_taken_from_a_controller_that_has_left_its_application(address, words):
    bench = Bench(EVM)
    bench.read(0, 4)
    bench.answer(b"\xd0", b"\x01", times=3)
    with pytest.raises(DeviceError, match=words):
        bench.read(address, 4)


def test_a_read_that_was_refused_does_not_pass_for_data():
    bench = Bench(EVM)
    with failing("refused to read at 0x400", InputError):
        bench.back_up(4096, lambda: bench.answer(b"\xe4", None))


def test_a_stuck_bus_is_not_taken_for_noise():
    def hold_the_clock():
        raise Stuck

    bench = Bench(EVM)
    usual = bench.chip.write
    bench.chip.write = lambda data: hold_the_clock() if data == b"\xe4" else usual(data)
    with failing("^bus-stuck"):
        bench.back_up(4096)


def test_a_bus_that_keeps_failing_ends_the_backup():
    bench = Bench(EVM)
    bench.miss(b"\xe4", "reading", [5, 10, 15])
    with failing("broken off 3 times"):
        bench.back_up(8192)


def test_two_reads_that_differ_give_no_backup():
    bench = Bench(EVM)
    with failing("first at 0x7"):
        bench.back_up(4096, lambda: bench.chip.data.__setitem__(7, 0x55))


def test_a_dump_of_one_value_gives_no_backup():
    bench = Bench(EVM)
    bench.chip.data[:] = b""
    with failing("Every byte that was read is FF"):
        bench.back_up(1024)


@pytest.mark.parametrize(("at", "new"), [(0, b"WHAT"), (0x1C, b"\0\0\0\x70")])
def test_a_flash_with_no_sound_table_needs_its_size(at, new):
    bench = Bench(EVM)
    bench.chip.data[:] = changed(changed(bench.chip.data, 0x18, b"\0\x10\0\0"), at, new)
    with failing("--size", InputError):
        bench.back_up()


def test_firmware_that_refuses_to_be_read_is_reported_as_unsupported():
    bench = Bench(EVM)
    bench.world.bus.chips[ADDRESS] = bench.world.controller
    with failing("refused both forms", InputError):
        bench.back_up()

    assert not any(data[0] in (0xE3, 0xE4) for data in bench.sent())


def test_a_controller_of_another_family_says_that_it_cannot_be_read():
    with failing("no way to read a DLPC2607's flash", InputError):
        Bench("dlpdlcr2000evm")


@pytest.mark.parametrize("fault", ["power-loss", "overheat"])
def test_the_supervisor_still_parks_during_a_read(fault):
    bench = Bench("ref-dlp3010" if fault == "power-loss" else "ref-dlp160cp")
    with failing("power-loss|too-hot|not-on"):
        bench.back_up(1 << 20, lambda: bench.sim.inject(fault, celsius=200))

    bench.sim.settle()
    assert not bench.world.pins["proj_on"].level
    assert not bench.sim.violations()


def test_other_users_of_the_flash_wait_for_the_read_but_the_light_can_be_dimmed():
    bench = Bench(EVM)
    bench.read(0, 1024)
    clashing = [
        ("configure", {"splash": 1}),
        ("configure", {"brightness": 0.1, "look": 1}),
        ("send", {"name": "read_flash_continue", "fields": {"length": 4}}),
        ("send", {"name": "write_look_select", "fields": {"look": 1}}),
        ("read_flash", {"reader": -1, "length": 4}),
    ]
    for method, params in clashing:
        with pytest.raises(DeviceError, match="flash is being read"):
            bench.link.call(method, params, timeout_s=0.1)
    bench.link.call("configure", {"brightness": 0.1})
    assert bench.read(1024, 8) == bench.chip.data[1024:1032]

    bench.sim.advance(2.1)  # the reader has gone quiet
    bench.link.call("configure", {"look": 1})
    with pytest.raises(DeviceError, match="lost its place"):
        bench.read(1032, 8)


def test_a_read_waits_800_ms_after_a_splash_picture():
    bench = Bench(EVM)
    bench.sim.advance(2.1)
    began_s = bench.sim.time_s
    bench.link.notify("send", {"name": "write_look_select", "fields": {"look": 1}})

    assert bench.read(0, 4) == b"BATF"
    assert bench.sim.time_s - began_s >= 0.8


@pytest.mark.parametrize(
    "params",
    [{"length": 6}, {"length": 1028}, {"length": -4}, {"address": -4}, {"length": 4, "sums": True}],
)
def test_a_bad_request_sends_nothing(params):
    bench = Bench(EVM)
    with pytest.raises(InputError):
        bench.link.call("read_flash", params | {"reader": bench.flash._reader})

    assert not any(data[0] >= 0xDE for data in bench.sent())


def test_verify_names_the_blocks():
    bench = Bench(EVM)
    image = recognise(changed(changed(bench.chip.data, 0x1010), 0x5001))
    found = bench.flash.verify(image, quietly)

    assert [block.name for block in found.differences] == ["application"]
    assert [block.name for block in found.calibration_differences] == ["calibration"]


def test_verify_does_not_take_noise_for_a_difference():
    bench = Bench(EVM)
    image = recognise(bytes(bench.chip.data[:2048]))

    def noise(stage, done, total):
        bench.chip.data[1500] = 0xFF * (stage != "Reading")

    with failing("Two reads"):
        bench.flash.verify(image, noise)


# The DLPC8445V


def test_the_checksum_is_that_of_a_flasher_that_has_run_on_hardware():
    for vector in vectors("checksum"):
        data = bytes.fromhex(vector["args"]["data"]) * vector["args"].get("repeat", 1)
        assert sums(data) == (vector["decoded"]["sum"], vector["decoded"]["sum_of_sums"])


def test_a_dlpc8445_is_backed_up_with_no_unlock_and_no_change_of_mode():
    bench = Bench(DLPC8445)

    assert bench.flash._chip_bytes == 512 * 1024
    assert bench.back_up(9001) == bench.chip.data[:9001]
    assert {data[1] for data in bench.sent() if not data[0] & 0x80} == {0x24}
    assert 0x26 in {data[1] for data in bench.sent()}


@pytest.mark.parametrize("nth", [1, 4])
def test_a_dlpc8445s_block_is_fetched_again_after_a_missed_acknowledge(nth):
    bench = Bench(DLPC8445)
    bench.miss(b"\xd1\x25", "written", [nth])

    assert bench.back_up(2048) == bench.chip.data[:2048]


def test_a_dlpc8445s_checksums_must_agree_with_the_backup():
    bench = Bench(DLPC8445)

    def change_late(stage, done, total):
        if stage == "Comparing checksums":
            bench.chip.data[:] = changed(bench.chip.data, 5)

    with failing("checksums do not match"):
        bench.flash.back_up(BACKUP, 2048, change_late)


def test_a_dlpc8445_that_does_not_allow_reads_says_so():
    with failing("DLPC8445V refused.*Nothing was changed", InputError):
        Bench(DLPC8445, old_firmware=True).back_up()


def test_a_dlpc8445_is_verified_by_its_checksums_to_the_last_byte():
    bench = Bench(DLPC8445)
    data = bytes(bench.chip.data[:0x6103])
    assert not bench.flash.verify(recognise(data), quietly).calibration_differences

    found = bench.flash.verify(recognise(changed(changed(data, 0x2001), 0x6102)), quietly)
    assert [block.name for block in found.differences] == ["application"]
    assert [block.name for block in found.calibration_differences] == ["calibration"]
    with failing("holds at most 524288", InputError):
        bench.flash.verify(recognise(data * 22), quietly)


@pytest.mark.parametrize("reply", [None, b"\x11\x04\x00" + bytes(4)], ids=["refused", "short"])
def test_a_dlpc8445s_block_that_it_does_not_describe_goes_unnamed(reply):
    bench = Bench(DLPC8445)
    bench.answer(b"\xd1\xc3", reply)
    blocks = bench.link.call("read_flash", {"reader": bench.flash._reader})["blocks"]

    assert [name for name, _, _ in blocks][:2] == ["user settings", "maker's data"]


@pytest.mark.parametrize(
    ("command", "reply", "words"),
    [
        (b"\xd1\x21", b"\x11\x07\x00\x08" + bytes(6), "8 as the code of its flash's size"),
        (b"\xd1\x21", bytes(10), "not a packet"),
        (b"\xd1\xc3", bytes(11), "not a packet"),
    ],
)
def test_a_dlpc8445_that_describes_its_flash_wrongly_is_not_believed(command, reply, words):
    bench = Bench(DLPC8445)
    bench.answer(command, reply)
    with pytest.raises(DeviceError, match=words):
        bench.link.call("read_flash", {"reader": bench.flash._reader})
