import random
import re
from pathlib import Path

import pytest

import picodlp
from picodlp_boards.config import firmware_config
from picodlp_boards.errors import choose
from picodlp_boards.files import parse_board, shipped_names
from support import board_text, edited, run, run_json, simulated


def warnings_of(board, *edits):
    Path("mine.toml").write_text(board_text(board, *edits))
    return run_json("boards", "check", "mine.toml")["warnings"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"DLP3010"', "\u201cDLP3010\u201d", "^dmd: line 5 .*straight quotes"),
        ('"DLP3010"', "DLP3010", "^dmd: .*needs quotes"),
        ('"DLP3010"', '"DLP3010', "^dmd: .*closing quote"),
        ("= 40", "= 40ms", "^power.decay_ms: .*no unit"),
        ("= 40", "= 040", "^power.decay_ms: .*zero"),
        ("= 40", "=", "^power.decay_ms: .*no value"),
        ("= 40", "= 40 // ms", "^power.decay_ms: .*starts with #"),
        ("= 40", "= 40.5", "^power.decay_ms: Expected a whole number"),
        ("= 40", "= 40\ndecay_ms = 50", "^power.decay_ms: .*twice"),
        ("decay_ms =", "decay_ms:", "^power.decay_ms: .*colon"),
        ("= 1200", "= 1,200", "^power.hold_up_ms: .*thousands"),
        ("= 3.3", "= 3,3", "^adc.reference_v: .*decimal point"),
        ("= 0.5", "= .5", "^adc.error_percent: .*each side"),
        ("= 0.5", "= 0.5 %", "^adc.error_percent: .*no unit"),
        ("27_000", "27k", "^adc.voffset.top_ohm: .*no unit or prefix"),
        ("channel = 0 }", "channel = 0", "^adc.vdd.channel: .*same line"),
        ("= false", "= False", "^power.falls_in_order: .*lower case"),
        ("= false", '= "false"', "^power.falls_in_order: .*Remove the quotes"),
        ("0x1B", "1Bh", "^controller.address: .*0x1B"),
        ("0x1B", '"0x1B"', "^controller.address: .*Remove the quotes"),
        ("= 17", "= GPIO17", "^pins.proj_on: .*number alone"),
        ("= 17", "= 17\nreleased = [1,\n  2", "^pins.released: .*closing bracket"),
        ("[power]", "[power", "^power: .*closing bracket"),
        ("[power]", "", r"^i2c.kind: .*under \[power\]"),
        ("format = 1", 'format = "1"', "^format: remove the quotes"),
        ("format = 1", "```toml\nformat = 1", "^line 3 .*code fence"),
        ('"i2c-gpio"', '""', "^i2c.adapter: it is empty"),
        ('"hdmi"', '"dpi"', "video.dpi: missing"),
        ("scl = 24", "", "^i2c.scl: missing"),
        ("27_000, bottom_ohm = 10_000", "27_000", "^adc.voffset.bottom_ohm: missing"),
        ("top_ohm = 27_000, ", "", "^adc.voffset.top_ohm: missing"),
    ],
)
def test_a_slip_is_reported_by_its_key(old, new, words):
    with pytest.raises(picodlp.InputError, match=words):
        edited("bench-rails", (old, new))


def test_no_slip_brings_a_traceback():
    chance, clean, refused = random.Random(1), board_text("bench-rails"), 0
    for _ in range(300):
        at, slip = chance.randrange(len(clean)), chance.choice([*"\"'[]{}=,.\n\\k", '"""', "[["])
        try:
            parse_board(clean[:at] + slip + clean[at + chance.choice((0, 1, 5, 9999)) :], "mine")
        except picodlp.InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("DLP3010", "DLP4710"),
        ("DLP3010", "dlp4710fql"),
        ("DLP3010", "DLP230GP"),
        ("DLPC3433", "DLPC3439"),
        ("DLPA2005", "DLPA4000"),
        ('"hdmi"', '"dsi"'),
    ],
)
def test_a_real_part_that_we_lack_is_not_taken_for_a_misspelling(old, new):
    with pytest.raises(picodlp.InputError, match="not supported") as raised:
        edited("ref-dlp3010", (old, new))
    assert "Did you mean" not in str(raised.value)


def test_a_board_that_we_lack_is_told_from_a_misspelt_one():
    assert "not supported" in run("boards", "show", "DLPDLCR4710EVM-G2", exits=2).stderr
    assert "Did you mean ref-dlp3010" in run("boards", "show", "ref-dlp301", exits=2).stderr


def test_a_lacking_part_yields_once_it_is_supported():
    assert choose("dlp4710", ["DLP4710"], "DMD") == "DLP4710"
    with pytest.raises(picodlp.InputError, match="Did you mean DLP4710"):
        choose("DLP4710FQL", ["DLP4710"], "DMD")
    with pytest.raises(picodlp.InputError, match="not supported"):
        choose("DLP4710LC", ["DLP4710"], "DMD")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"kms"', '"kmss"', "video.display.*Did you mean kms"),
        ('"kms"', '"kms:HDMI-1"', "video.display.*HDMI-A-1"),
        ("27_000, bottom_ohm = 10_000", "2.7", "adc.voffset.bottom_ohm is missing"),
        ("channel = 0", "channel = 0, bottom_ohm = 10_000", "adc.vdd.top_ohm is missing"),
        ("[leds]", "offset_c = -3\n[leds]", "sensor.offset_c.*3 °C later"),
    ],
)
def test_a_doubtful_file_opens_with_a_warning(old, new, words):
    (warning,) = warnings_of("bench-rails", (old, new))
    assert re.match(words, warning)


def test_what_is_right_is_not_doubted():
    assert warnings_of("bench-rails", ("27_000, bottom_ohm = 10_000", "2.7, bottom_ohm = 1")) == []
    assert not [w for name in shipped_names() for w in warnings_of(name) if "there is no" not in w]


def test_the_greatest_adc_error_starts_the_worst_board_and_a_little_more_does_not():
    def error_of(percent):
        return "error_percent = 0.5", f"error_percent = {percent}"

    def start(percent):
        board = edited("bench-rails", error_of(percent))
        simulated(board, level_v={"vbias": 17.82}, adc_error={"vbias": -1}).on()

    assert "is 0.7 %" in warnings_of("bench-rails", error_of(1.0))[0]
    assert warnings_of("bench-rails", error_of(0.7)) == []
    assert warnings_of("ref-dlp3010", error_of(1.0)) == []
    start(0.7)
    with pytest.raises(picodlp.DeviceError, match="VBIAS"):
        start(0.75)


def test_the_firmware_is_given_only_the_polarities_that_are_stated():
    board = edited("dlpdlcr230npevm", ("[video]", '[video]\nhsync_polarity = "Active_High"'))
    video = firmware_config(board)["video"]
    assert video["hsync_polarity"] == "active_high"
    assert "vsync_polarity" not in video


def test_turning_a_board_on_warns_of_its_doubts():
    Path("mine.toml").write_text(board_text("bench-rails", ("[leds]", "offset_c = -3\n[leds]")))
    assert "sensor.offset_c" in run("on", "--sim", "--board", "mine.toml", "--duration", 1).stderr
