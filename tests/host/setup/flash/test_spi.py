"""The DLPDLCR230NPEVM's chips. The guards are numbered as in docs/flash.md."""

import os
import shlex
import signal
import sys
from pathlib import Path

import pytest

from flash_support import CHIP_BYTES, changed, quietly, vectors
from picodlp import DeviceError, InputError
from picodlp.setup.evm_wiring import EVM_NAME, is_evm
from picodlp.setup.flash.access import hold_pi, load_evm
from picodlp.setup.flash.over_spi import SpiFlash
from picodlp.setup.flash.recognising import recognise
from picodlp_boards.files import load_board, shipped_names
from picodlp_tools.models.flash_images import controller_image, filler, fpga_image
from picodlp_tools.sim.flash_pi import SimulatedPi
from support import edited

BOARD = load_board("dlpdlcr230npevm")
NEW = {"controller": changed(controller_image(), 0x1100), "fpga": changed(fpga_image(), 0x1100)}
UNKNOWN = filler(1000, 9)
BACKUP = Path("backup.bin")
AT_REST = {0: "output"} | dict.fromkeys(range(1, 28), "input")


class WatchedPi(SimulatedPi):
    """It keeps a list of what was done. `during` holds what happens at flashrom's nth run."""

    def __init__(self):
        super().__init__(BOARD)
        self.before = dict(self.chips)
        self.steps, self.runs, self.during = [], [], {}
        self.world.bus.log = []

    def set_pins(self, first, last, state):
        self.steps.append({"pins": [first, last], "state": state})
        super().set_pins(first, last, state)

    def set_drive_strength(self, setting):
        self.steps.append({"drive_strength": setting})
        return True

    def wait(self, seconds):
        self.steps.append({"wait_s": seconds})
        super().wait(seconds)

    def flashrom(self, args, tick):
        self.runs.append(args)
        steps = [*self.steps, {"flashrom": args[:-1]}] if "-w" in args else [*self.steps]
        result = self.during.get(len(self.runs), lambda: None)() or super().flashrom(args, tick)
        tick(1)
        self.steps = steps
        return result


PROBE, FIRST_READ, SECOND_READ, WRITE = 1, 2, 3, 4


@pytest.fixture
def pi():
    return WatchedPi()


def write(pi, data, chip="controller", repair=False, progress=quietly, model=None):
    flash = SpiFlash(pi, BOARD, chip, model, progress)
    return flash.write(Path("new.img"), recognise(data), BACKUP, repair, ["--board", "my evm.toml"])


def assert_unwritten(pi):
    assert not any("-w" in args for args in pi.runs)
    assert not pi.steps or pi.pins == AT_REST


@pytest.mark.parametrize("chip", NEW)
def test_a_write_changes_that_chip_alone_and_reports_what_then_runs(pi, chip):
    running = write(pi, NEW[chip], chip)

    assert pi.chips == pi.before | {chip: NEW[chip].ljust(CHIP_BYTES, b"\0")}
    assert BACKUP.read_bytes() == pi.before[chip]
    assert running["controller"] == "DLPC3436"
    sent = [data.hex() for _, data in pi.world.bus.log]
    assert sorted(sent) == ["1601"] * (chip == "fpga") + ["64", "d0", "d4", "d9"]
    assert pi.world.controller.early_transfers == 0


def test_backup_and_verify_read_the_chosen_chip(pi):
    flash = SpiFlash(pi, BOARD, "fpga", None, quietly)
    flash.back_up(BACKUP)

    assert BACKUP.read_bytes() == pi.before["fpga"]
    assert not flash.verify(recognise(fpga_image())).differences
    assert flash.verify(recognise(NEW["fpga"])).differences[0].name == "partition 0 (software)"
    assert_unwritten(pi)


# Guard 1


def test_only_this_board_or_a_copy_of_it_is_accepted():
    assert [name for name in shipped_names() if is_evm(load_board(name))] == [EVM_NAME]
    assert is_evm(edited(EVM_NAME, ("max_code = 810", "max_code = 500")))
    assert not is_evm(edited(EVM_NAME, ("[24, 26, 27]", "[24]")))
    with pytest.raises(InputError, match=r"no longer boots.*TI provides"):
        load_evm("ref-dlp230np", sim=True, writes=True)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A Pi 4 that is fit for flash access, made of files. Gives a board on a bus of its own."""
    if sys.platform != "linux":
        pytest.skip("the board is driven from Linux")
    for name, script in {"pinctrl": "exec /bin/cat pins", "flashrom": "exit 1"}.items():
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
    lines = [f"{pin:2}: ip    pd | lo // GPIO{pin} = input\n" for pin in range(28)]
    Path("pins").write_text("".join(lines))
    Path("model").write_text("Raspberry Pi 4 Model B Rev 1.4\0")
    Path("spidev").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("picodlp.setup.doctor.machine.MODEL_FILE", tmp_path / "model")
    monkeypatch.setattr("picodlp.setup.flash.access.SPI_DEVICE", tmp_path / "spidev")
    monkeypatch.setattr("picodlp.links.child_main._CLAIM_S", 0)
    return edited(EVM_NAME, ('"i2c-gpio"', f'"{tmp_path}/i2c"'))


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("model", "Pi 4", "Pi 5", "Pi 4 or earlier"),
        ("model", "Raspberry Pi 4", "Orange", "not a Raspberry Pi"),
        ("pins", "21: ip    pd", "21: a2    pn", r"DPI.*dtparam=spi=on"),
        ("pins", "25: ip    pd | lo", "25: op -- pn | hi", "GPIO 25 is high"),
        ("pins", "25: ip    pd | lo", "", "cannot tell"),
        ("pinctrl", "exec /bin/cat pins", "echo Must be root; exit 1", "group gpio"),
        ("pinctrl", None, None, "apt install"),
        ("spidev", None, None, "dtparam=spi=on"),
    ],
)
def test_a_machine_that_is_not_fit_is_refused(machine, file, old, new, words):
    with hold_pi(machine, sim=False):
        pass
    Path(file).write_text(Path(file).read_text().replace(old, new)) if old else Path(file).unlink()

    with pytest.raises(DeviceError, match=words), hold_pi(machine, sim=False):
        pass


def test_a_board_that_another_picodlp_holds_is_refused(machine):
    with hold_pi(machine, sim=False), pytest.raises(DeviceError, match="is held by process"):
        hold_pi(machine, sim=False).__enter__()


# Guard 2


@pytest.mark.parametrize("chip", NEW)
def test_the_order_and_the_waits_are_those_of_tis_script(pi, chip):
    [script] = [each for each in vectors("pin_sequence") if each["target"] == chip]
    elsewhere = {"pad_to", "i2c_write", "load_module"}  # the device's presence proves the modules
    write(pi, NEW[chip], chip)

    assert pi.steps[:-1] == [step for step in script["steps"] if not elsewhere & step.keys()]


@pytest.mark.parametrize("run", [PROBE, FIRST_READ, WRITE])
def test_the_pins_are_put_back_and_the_projector_restarted_after_any_failure(pi, run):
    pi.during[run] = lambda: (3, "FAILED")
    with pytest.raises(DeviceError, match="status 3"):
        write(pi, NEW["fpga"], "fpga")

    assert pi.pins == AT_REST
    assert [high for _, high in pi.world.pins["proj_on"].edges[-2:]] == [False, True]


# Guard 3


def test_a_chip_of_another_size_is_refused(pi):
    pi.chips["controller"] *= 2
    with pytest.raises(DeviceError, match="a chip of 8388608 bytes"):
        write(pi, NEW["controller"], repair=True)

    assert_unwritten(pi)


@pytest.mark.parametrize(
    ("case", "words"), [("no_chip", "no flash chip"), ("ambiguous_chip", "MX25L6405D.*--flashrom")]
)
def test_no_chip_or_several_are_explained(pi, case, words):
    [vector] = [each for each in vectors("flashrom") if each["case"] == case]
    pi.during[PROBE] = lambda: (vector["exit"], "\n".join(vector["output"]))
    with pytest.raises(DeviceError, match=words):
        write(pi, NEW["controller"])


def test_two_reads_that_differ_stop_it_and_leave_no_backup(pi):
    noisy = changed(pi.chips["controller"], 0x12345)
    pi.during[SECOND_READ] = lambda: pi.chips.update(controller=noisy)
    with pytest.raises(DeviceError, match="first at 0x12345"):
        write(pi, NEW["controller"], repair=True)

    assert_unwritten(pi)
    assert not list(Path().iterdir())


def test_a_chips_name_cannot_become_another_option(pi):
    write(pi, NEW["controller"], model="--force")

    words = {word for args in pi.runs for word in args if word.startswith("-")}
    assert words == {"-p", "--chip=--force", "--flash-size", "-r", "-w"}


# Guard 4


def test_the_backup_is_on_disk_before_the_write_begins(pi):
    on_disk = []
    pi.during[WRITE] = lambda: on_disk.append(BACKUP.exists() and BACKUP.read_bytes())
    write(pi, NEW["controller"])

    assert on_disk == [pi.before["controller"]]


@pytest.mark.parametrize("late", [False, True])
def test_an_older_backup_is_never_replaced(pi, late):
    pi.during[SECOND_READ] = take_name = lambda: BACKUP.write_text("older") and None
    late or take_name()
    with pytest.raises(InputError, match="already exists"):
        write(pi, NEW["controller"])

    assert BACKUP.read_text() == "older"
    assert bool(pi.steps) == late
    assert_unwritten(pi)


# Guard 5


@pytest.mark.parametrize(("chip", "other"), [("controller", "fpga"), ("fpga", "controller")])
def test_the_other_chips_file_is_never_written(pi, chip, other):
    with pytest.raises(InputError, match=f"Did you mean --chip {other}"):
        write(pi, NEW[other], chip, repair=True)

    assert not pi.steps


def test_an_unrecognised_file_takes_repair(pi):
    with pytest.raises(InputError, match="--repair"):
        write(pi, UNKNOWN, "fpga")
    assert not pi.steps

    write(pi, UNKNOWN, "fpga", repair=True)
    assert pi.chips["fpga"].startswith(UNKNOWN)


@pytest.mark.parametrize(
    ("held", "words"),
    [
        (b"", "is blank"),
        (fpga_image(), "holds an FPGA image"),
        (UNKNOWN, "nothing that picodlp recognises"),
        (controller_image()[:9000], "damaged image"),
    ],
    ids=["blank", "swapped", "unknown", "half written"],
)
def test_a_chip_that_holds_the_wrong_thing_takes_repair(pi, held, words):
    pi.chips["controller"] = held = held.ljust(CHIP_BYTES, b"\xff")
    with pytest.raises(DeviceError, match=f"{words}.*--repair"):
        write(pi, NEW["controller"])
    assert_unwritten(pi)
    assert BACKUP.rename("kept").read_bytes() == held

    assert write(pi, NEW["controller"], repair=True)["controller"] == "DLPC3436"


# Guard 6


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (NEW["controller"][:0x4100], "cut short"),
        (NEW["controller"].ljust(CHIP_BYTES + 1, b"\0"), "4194305 bytes"),
        (bytes.fromhex("00090ff00ff00ff00ff0000001") + UNKNOWN, r"\.bit file"),
        (b"PK\3\4" + UNKNOWN, "Unpack"),
        (b"<!DOCTYPE html>\n<title>Sign in</title>", "web page"),
    ],
    ids=["cut", "large", "bit", "zip", "html"],
)
def test_a_file_that_cannot_be_right_is_refused_even_for_a_repair(pi, data, words):
    with pytest.raises(InputError, match=words):
        write(pi, data, repair=True)

    assert not pi.steps


# Guard 7


@pytest.fixture(params=["SIGINT", "SIGTERM", "SIGHUP"])
def interrupt(request):
    number = getattr(signal, request.param)
    before = signal.signal(number, lambda *_: pytest.fail("the signal got through"))
    yield lambda: os.kill(os.getpid(), number)
    signal.signal(number, before)


def test_a_signal_does_not_stop_a_write(pi, interrupt):
    pi.during[WRITE] = interrupt

    assert write(pi, NEW["controller"])["controller"] == "DLPC3436"
    assert pi.chips["controller"].startswith(NEW["controller"])


def test_a_signal_before_the_write_stops_it_in_order(pi, interrupt):
    pi.during[SECOND_READ] = interrupt
    with pytest.raises(KeyboardInterrupt):
        write(pi, NEW["controller"])

    assert_unwritten(pi)


def test_a_lost_terminal_does_not_stop_a_write(pi):
    def lost(*_):
        raise OSError(5, "Input/output error")

    write(pi, NEW["controller"], progress=lost)
    assert pi.chips["controller"].startswith(NEW["controller"])


@pytest.mark.parametrize("how", ["flashrom fails", "it does not boot"])
def test_a_failed_write_gives_the_command_that_restores_the_backup(pi, how):
    if how == "flashrom fails":
        pi.during[WRITE] = lambda: (1, "FAILED")
    with pytest.raises(DeviceError) as failure:
        write(pi, UNKNOWN, repair=True)

    assert shlex.split(str(failure.value).splitlines()[-1]) == [
        "picodlp", "flash", "write", str(BACKUP.absolute()), "--chip", "controller", "--repair",
        "--board", "my evm.toml",
    ]  # fmt: skip


def test_a_backup_of_the_wrong_image_is_not_offered_for_restoring(pi):
    pi.chips["controller"], pi.during[WRITE] = pi.chips["fpga"], lambda: (1, "FAILED")
    with pytest.raises(DeviceError, match="Write TI's file for this chip again"):
        write(pi, NEW["controller"], repair=True)
