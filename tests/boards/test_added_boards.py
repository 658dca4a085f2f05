"""DMDs whose limits are unknown, USB boards, and pins on other computers."""

from pathlib import Path

import pytest
from PIL import Image

import picodlp
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from support import board_text, edited, run, run_json, simulated

UNKNOWN = ["DLP2000", "DLP2010", "DLP2010LC", "DLP3010LC"]
LC, EVM = "dlp3010evm-lc", "dlpdlcr2000evm"
AS_LC = ('"DLP3010"', '"DLP3010LC"'), ("DLPC3433", "DLPC3478")


@pytest.mark.parametrize("dmd", UNKNOWN)
def test_check_and_budget_refuse_a_dmd_whose_data_sheet_we_lack(dmd):
    Path("scope.csv").write_text("time,voffset\n0,0\n")
    for words in (("check", "scope.csv"), ("budget", "--ceramic", 40, "--watts", 1)):
        assert f"lack the data sheet of the {dmd}," in run(*words, "--dmd", dmd, exits=2).stderr


@pytest.mark.parametrize("board", [LC, EVM, "dlp2010evm-lc"])
def test_it_inherits_no_limit_and_claims_no_guard_that_needs_one(board):
    known = run_json("boards", "show", board)["limits"]
    assert known.keys() == {"part", "sources", "controllers", "pmics", "picture"}
    assert not any(
        map(firmware_config(load_board(board))["dmd"].get, ["range_mv", "discharged_mv"])
    )
    protections = simulated(board).status().protections
    assert protections["heat"] == "none"
    assert protections["rail-order"] == protections["rail-range"] == "hardware"
    assert "were not judged" in run("sim", "run", "bus-dead", "--board", board).stdout


def test_wear_gives_the_duty_cycle_and_no_temperature():
    Image.new("RGB", (16, 9), "red").save("red.png")
    found = run_json("wear", "red.png", "--board", LC)
    assert (found["mean_on_percent"], found["long_term_limit_c"]) == (33.33, None)
    assert "unknown" in run("wear", "red.png", "--dmd", "DLP2000").stdout


@pytest.mark.parametrize(
    ("board", "edits", "words"),
    [
        ("bench-rails", AS_LC, "power.kind: we lack the data sheet"),
        ("ref-dlp3010", AS_LC, "adc: we lack the data sheet"),
        (LC, [("[video]", "[sensor]\npart = 'TMP411'\n[video]")], "sensor: we lack the data sheet"),
        (LC, [("[video]", "[thermal]\ndim_c = 50\n[video]")], "thermal: we lack the data sheet"),
        (LC, [("DLPC3478", "DLPC3433")], "does not go with a DLPC3433; use the DLPC3478"),
        (LC, [("DLPC3478", "DLPC3479")], "DLPC3479 is not supported"),
        (EVM, [('"DLPA1000"', '"DLPA100"')], "DLPA100 is not supported"),
        (LC, [("[video]", "[pins]\nhost_irq = 4\n[video]")], "pins: .*only the USB bridge"),
        (LC, [('"usb"', '"linux"')], 'usb: .*platform = "usb"'),
        (LC, [('"external"', '"pmic"')], "no PROJ_ON pin"),
        (LC, [("0x04B4", '"04b4"')], "usb.vendor_id: Expected a whole number"),
        (EVM, [("0x1B", "0x1D")], "0x1B or 0x1A"),
        (EVM, [("# host_present", "host_present")], "no use for it without pins.proj_on"),
        (EVM, [("# proj_on = 22", "proj_on = 22\npower_fail = 25")], "pins.power_fail: a DLPC2607"),
        ("dlpdlcr230npevm", [("[pins]", "[pins]\nproj_on = 'X'")], "pins.proj_on: .*no use for it"),
        ("ref-dlp3010", [("= 17", "= 48")], "pins.proj_on: .*give pins.chip"),
        ("ref-dlp3010", [("= 17", "= 1.5")], "pins.proj_on: .*a line's name in quotes"),
        ("ref-dlp3010", [("= 17", "= { chip = 'a' }")], "pins.proj_on.offset: missing"),
        ("ref-dlp3010", [("= 17", "= { chip = 'a', ofset = 1 }")], "Did you mean offset"),
        ("ref-dlp3010", [("= 17", "= 'PA1'"), ("= 27", "= 'PA1'")], "already used by pins.proj_on"),
        ("ref-dlp3010", [("= 17", "= { chip = 'a', offset = 27 }\nchip = 'a'")], "already used"),
        ("ref-dlp3010-pico", [("proj_on = ", "proj_on = 'GP9' #")], "only numbers"),
    ],
)
def test_the_validator_names_the_key_and_the_reason(board, edits, words):
    with pytest.raises(picodlp.InputError, match=words):
        edited(board, *edits)


def test_pins_on_several_chips_run_on_the_simulator():
    pins = ("= 17", "= 'PIN_11'"), ("host_irq = 27", "host_irq = { chip = 'gpio3', offset = 40 }")
    with simulated(edited("ref-dlp3010", *pins)) as projector:
        projector.on()
        assert projector.sim.world.proj_on.level


@pytest.mark.parametrize(
    ("adapter", "words"),
    [
        ("MCP2221", "400 kHz"),
        ("cp2112", "61 bytes"),
        ("FT260 usb", "180"),
        ("i2c-tiny-usb", "data"),
    ],
)
def test_a_usb_adapters_limits_are_a_warning(adapter, words):
    Path("mine.toml").write_text(board_text("ref-dlp3010", ('"i2c-gpio"', f'"{adapter}"')))
    [warning] = run_json("boards", "check", "mine.toml")["warnings"]
    assert words in warning


@pytest.mark.parametrize(
    "board", ["DLPDLCR2010EVM", "DLPDLCR3010EVM", "DLP4710EVM-LC", "dlpdlcr4710evm-g2"]
)
def test_a_board_of_tis_that_we_still_lack_gets_no_spelling_hint(board):
    assert "not supported" in run("status", "--sim", "--board", board, exits=2).stderr
