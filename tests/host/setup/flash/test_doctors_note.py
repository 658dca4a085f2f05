"""`doctor` says which lines of config.txt keep the flash chips from the Pi."""

import re
from pathlib import Path

import pytest

from support import run_json

KMS = """dtoverlay=vc4-kms-dpi-generic,clock-frequency=125000000
dtparam=hactive=1920,hfp=20,hsync=10,hbp=10,hsync-invert
dtparam=vactive=1080,vfp=10,vsync=10,vbp=10,vsync-invert
dtparam=audio=on
dtoverlay=vc4-kms-v3d
dtoverlay=i2c-gpio,i2c_gpio_sda=23,i2c_gpio_scl=22,i2c_gpio_delay_us=2
"""
LEGACY = "gpio=0-21=a2\ngpio=25=op,dh\ngpio=24=ip\nenable_dpi_lcd=1\ndtoverlay=dpi18\n"


def notes(text, exits, model="pi4", board="dlpdlcr230npevm"):
    Path("config.txt").write_text(text)
    words = "--config", "config.txt", "--model", model, "--board", board
    findings = run_json("doctor", *words, exits=exits)["findings"]
    return [finding for finding in findings if finding["check"] == "flash"]


@pytest.mark.parametrize(
    ("text", "exits", "video_lines"), [(KMS, 0, [1, 2, 3]), (LEGACY, 1, [1, 2, 4, 5])]
)
def test_following_the_note_gives_a_file_that_suits_the_flash(text, exits, video_lines):
    [note] = notes(text, exits)
    assert [int(number) for number in re.findall(r"line (\d+)", note["message"])] == video_lines

    kept = [line for n, line in enumerate(text.splitlines(), 1) if n not in video_lines]
    added = re.search(r"Add (\S+)", note["message"])[1]
    [note] = notes("\n".join([*kept, added]), exits=1)
    assert note["message"].startswith("This boot file suits")


def test_a_pi_5_cannot_reach_the_chips():
    [note] = notes("dtparam=spi=on", exits=1, model="pi5")

    assert "Pi 4 or earlier" in note["message"]


def test_other_boards_get_no_note():
    assert not notes("", exits=1, board="ref-dlp230np")
