import shlex
from pathlib import Path

import pytest

import picodlp
from flash_support import CHIP_BYTES, changed
from picodlp.cli import flash_text
from picodlp_tools.models.flash_images import controller_image, filler, fpga_image
from support import PICODLP, background, run, run_json

EVM = ("--sim", "--board", "dlpdlcr230npevm")


@pytest.fixture(autouse=True)
def files():
    Path("ti.img").write_bytes(controller_image())
    Path("ti.bin").write_bytes(fpga_image())
    Path("cut.img").write_bytes(controller_image()[:0x4100])
    Path("other").write_bytes(filler(1000, 9))


def backups():
    return list(Path().glob("dlpdlcr230npevm-*"))


@pytest.mark.parametrize(
    ("file", "kind", "whole", "words"),
    [
        ("ti.img", "controller", True, "is a controller image"),
        ("ti.bin", "fpga", True, "for the XC7Z020"),
        ("cut.img", "controller", False, "cut short"),
        ("other", None, None, "does not mean that it is damaged"),
    ],
)
def test_inspect_says_what_a_file_is(file, kind, whole, words):
    found = run_json("flash", "inspect", file, exits=not whole)

    assert (found["kind"], found["whole"]) == (kind, whole)
    assert words in run("flash", "inspect", file, exits=not whole).stdout


def test_a_file_that_is_cut_short_is_not_also_said_to_lack_only_spare_room():
    assert run_json("flash", "inspect", "cut.img", exits=1)["warnings"] == []


def test_inspect_saves_the_splash_pictures():
    saved = run_json("flash", "inspect", "ti.img", "--out", "a/b")["saved"]

    assert sorted(map(str, Path("a/b").iterdir())) == saved
    assert len(saved) == 4


def test_a_backup_verifies_and_is_not_replaced():
    assert "Reading again: 100%" in run("flash", "backup", "mine.img", *EVM).stderr
    assert "already exists" in run("flash", "backup", "mine.img", *EVM, exits=2).stderr

    assert Path("mine.img").read_bytes() == controller_image()
    assert run_json("flash", "verify", "mine.img", *EVM)["matches"]


@pytest.mark.parametrize("way", [(), ("--chip", "controller", "--yes")])
@pytest.mark.parametrize(
    ("at", "exits", "name"), [(0x3010, 1, "looks"), (0x5001, 0, "calibration")]
)
def test_verify_exits_with_1_for_a_difference_outside_calibration(way, at, exits, name):
    Path("ti.img").write_bytes(changed(controller_image(), at))

    assert run("flash", "verify", "ti.img", *EVM, *way, exits=exits).stdout.endswith(f"  {name}\n")


@pytest.mark.parametrize("command", ["backup new.bin", "verify ti.bin", "write ti.bin"])
@pytest.mark.parametrize("answer", ["", "n\n", "\n", b"\xff\n"])
def test_nothing_restarts_the_projector_unless_that_is_confirmed(command, answer, mocker):
    pi = mocker.patch("picodlp_tools.sim.flash_pi.SimulatedPi")
    said = run("flash", *command.split(), "--chip", "fpga", *EVM, stdin=answer, exits=2).stderr

    assert "the FPGA's flash chip? [y/N]" in said
    assert not pi.return_value.mock_calls


def test_a_machine_that_is_not_fit_is_refused_before_the_question(monkeypatch):
    monkeypatch.setattr("picodlp.setup.doctor.machine.MODEL_FILE", Path("no model"))
    words = "flash", "write", "ti.bin", "--chip", "fpga", "--board", "dlpdlcr230npevm"
    said = run(*words, exits=3).stderr

    assert "not a Raspberry Pi" in said
    assert "[y/N]" not in said


def test_a_confirmed_write_leaves_a_backup_and_the_users_file_as_it_was():
    said = run("flash", "write", "ti.bin", "--chip", "fpga", "--sim", stdin="y\n")
    run("flash", "write", "ti.bin", "--chip", "fpga", "--sim", "--yes")

    assert "No one has yet run this on a real board" in said.stderr
    assert "DLPC3436 has started" in said.stdout
    assert Path("ti.bin").read_bytes() == fpga_image()
    assert [path.stat().st_size for path in backups()] == [CHIP_BYTES] * 2


def test_the_command_that_a_failed_write_prints_works():
    words = "flash", "write", "other", "--chip", "controller", "--repair", "--yes", "--sim"
    command = shlex.split(run(*words, exits=3).stderr.splitlines()[-1])

    assert run_json(*command[1:], "--yes")["running"]["controller"] == "DLPC3436"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("write ti.img --board ref-dlp3010", "TI provides"),
        ("write ti.img", "Say which chip"),
        ("write ti.img --chip fpga --repair", "never written"),
        ("write cut.img --chip controller --repair", "cut short"),
        ("write ti.img --chip controller --backup ti.bin", "already exists"),
        ("write ti.img --chip controller --connect unix:none", "without --connect"),
        ("backup new --chip fpga --board ref-dlp3010", "Drop it"),
        ("backup new --chip fpga --size 4MiB", "Drop --size"),
        ("backup new --size 32Mb", "not a size in bytes"),
        ("backup new --size 17MiB --board dlpdlcr230npevm", "at most 16777216"),
        ("backup new --flashrom-chip W25Q32", "goes with --chip"),
        ("backup nowhere/new", "Cannot write"),
        ("verify ti.bin", "--chip fpga"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_file(line, words):
    assert words in run("flash", *line.split(), "--sim", "--yes", exits=2).stderr
    assert len(list(Path().iterdir())) == 4


def test_a_served_simulator_has_a_flash_too():
    with background(PICODLP, "serve", "--sim") as server:
        server.stdout.readline()
        with picodlp.connect() as projector:
            projector.on()
            reply = projector._supervisor.call("read_flash", {"address": 0, "length": 4})
    assert controller_image().hex().startswith(reply["data"])


def test_progress_gives_the_time_left(mocker, capsys):
    mocker.patch.object(flash_text, "time").monotonic.side_effect = [0, 1, 30]
    with flash_text.progress() as show:
        for done in (0, 1, 25):
            show("Reading", done, 100)

    assert capsys.readouterr().err == "Reading: 0%\nReading: 25%, about 1 min 30 s left\n"
