import json
import tomllib
from pathlib import Path

import msgspec
import pytest

import picodlp
from picodlp_boards.dmd import dmds
from picodlp_boards.files import load_board
from support import board_text, edited, includes, run, run_json

TEXT = board_text("ref-dlp3010") + "# 65 °C\n"


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("format-1").iterdir()))
def test_a_version_1_file_opens_whole_and_runs(path):
    opened = json.loads(msgspec.json.encode(load_board(path)))
    assert includes(opened, tomllib.loads(path.read_text()))

    with picodlp.connect(board=path, sim=True) as projector:
        projector.on()
    assert projector.sim.violations() == []


def test_every_dmd_cites_its_data_sheet():
    assert len(dmds()) == 6
    for dmd in dmds().values():
        assert dmd.sources.keys() >= {"sheet", "absolute", "recommended", "heat", "sequencing"}


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("DLP3010", "dlp3010").replace("[power]\nkind", "[Power]\nKIND").encode(),
    ],
    ids=["BOM", "UTF-16", "no mark", "code page", "letter case"],
)
def test_a_file_from_notepad_reads_like_a_clean_one(saved):
    Path("ref-dlp3010.toml").write_bytes(saved)
    assert load_board("ref-dlp3010.toml") == edited("ref-dlp3010")


@pytest.mark.parametrize(
    ("saved", "reason"),
    [
        (None, "No such file"),
        (b"", "empty"),
        (b"\x89PNG\r\n\0\0\0\0\0\x01\x02", "binary"),
        (b"format = = 1", "line 1"),
        (b"format = 2", "upgrade picodlp"),
        (b"a = " + b"[" * 100_000, "nested"),
        (b"#" * (1 << 20) + b"\n", "over 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_reason(saved, reason):
    if saved is not None:
        Path("mine.toml").write_bytes(saved)
    message = run("on", "--sim", "--board", "mine.toml", exits=2).stderr
    assert "mine.toml" in message
    assert reason in message


@pytest.mark.parametrize(
    ("board", "old", "new", "words"),
    [
        ("ref-dlp3010", "decay_ms", "decay_sm", "power.decay_sm.*Did you mean decay_ms"),
        ("ref-dlp3010", "DLPC3433", "DLPC3436", "controller.part.*does not go with"),
        ("ref-dlp3010", "DLPA2005", "DLPA3085", "pmic.part.*does not go with"),
        ("ref-dlp3010", "host_irq = 27", "host_irq = 17", "pins.host_irq.*pins.proj_on"),
        ("ref-dlp3010", "host_irq = 27", "host_irq = 8", "adc.spi.*GPIO 8"),
        ("dlpdlcr230npevm", "sda = 23", "sda = 2", "i2c.sda.*DPI"),
        ("ref-dlp3010", "0x1B", "0x36", "controller.address.*8-bit form"),
        ("ref-dlp3010", "0x1B", "0x27", "controller.address.*in decimal"),
        ("ref-dlp3010", "0x1B", "36", "controller.address.*read as decimal"),
        ("ref-dlp3010", "top_ohm = 56_000", "top_ohm = 33_000", "adc.vbias.*overdrive"),
        ("ref-dlp3010", "error_percent = 0.5", "error_percent = 5", "adc.vdd.*too large"),
        ("ref-dlp3010", "channel = 3", "channel = 2", "adc.vbias.channel.*adc.voffset"),
        ("ref-dlp3010", "park_c = 70", "park_c = 75", "thermal.park_c.*looser"),
        ("ref-dlp3010", "dim_c = 65", "min_c = -5", "thermal.min_c.*looser"),
        ("ref-dlp3010", "dim_c = 65", "derating = [[100, 60]]", "thermal.derating.*looser"),
        ("ref-dlp3010", '"ceramic"', '"dmd"', "sensor.diode.*only the DLP390TP"),
        ("ref-dlp3010", "light_w", "light_lm", "leds.light_lm.*light_w"),
        ("ref-dlp3010", "proj_on = 17", 'proj_on = "17"', "pins.proj_on.*whole number"),
        (
            "ref-dlp3010",
            '"DLPA2005"',
            '"DLPA2005"\nspi.device = "x"',
            "pmic.spi.*controller drives",
        ),
        ("bench-rails", '"linux"', '"bsd"', "no platform 'bsd'. Use one of: linux, pico"),
        ("bench-rails", "vbias = 19", "", "pins.vbias: missing"),
        ("bench-rails-pico", "scl = 5", "scl = 3", "i2c.sda.*Pico"),
    ],
)
def test_the_validator_names_the_key_and_the_reason(board, old, new, words):
    with pytest.raises(picodlp.InputError, match=words):
        edited(board, (old, new))


def test_a_template_drives_hardware_only_as_a_users_own_copy():
    assert "boards new" in run("on", "--board", "ref-dlp3010", exits=2).stderr

    run("boards", "new", "REF-DLP3010", "mine.toml")
    assert run_json("boards", "check", "mine.toml")["template"] is False
    assert "# 7-bit" in run("boards", "show", "mine.toml").stdout
    assert "would be lost" in run("boards", "new", "bench-rails", "mine.toml", exits=2).stderr


def test_check_warns_of_too_little_stored_energy():
    Path("mine.toml").write_text(board_text("bench-rails", ("= 1200", "= 200")))
    assert "1150 ms" in run_json("boards", "check", "mine.toml")["warnings"][0]
    assert (
        run_json("status", "--sim", "--board", "mine.toml")["protections"]["power-loss"]
        == "watched"
    )
