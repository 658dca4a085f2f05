"""The manual's commands, code and names, and the examples, all against the product."""

import json
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import click
import msgspec
import pytest
from PIL import Image

from host.clips import write_clip
from picodlp.cli import cli
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board, parse_board
from picodlp_boards.schema import Board
from picodlp_firmware import link
from picodlp_tools.sim.rig import Rig
from support import ROOT, run
from tools.waveforms import GOOD, draw, lines

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
NEEDS_NO_HARDWARE = r" (--sim|--out bundle|flash inspect|demo|sim|boards|check|budget|wear)\b"


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(rf"```{language}\n(.*?) *```", text_of(name), re.DOTALL)
    return [textwrap.dedent(block) for block in found]


@pytest.fixture
def users_files():
    write_clip("clip.mp4", frames=3)
    Path("photos").mkdir()
    Image.new("RGB", (32, 18), "red").save("photos/1.jpg")
    four = {rail: corners for rail, corners in GOOD.items() if rail != "vddi"}
    Path("scope.csv").write_text("\n".join(["TIME,CH1,CH2,CH3,CH4", *lines(draw(four, 2000))]))


def parse(words):
    command, context = cli, click.Context(cli)
    while isinstance(command, click.Group):
        command, words = command.get_command(context, words[0]), words[1:]
    command.make_context("picodlp", words)


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_commands_and_code_run_and_its_links_lead_somewhere(page, users_files):
    for line in re.findall(
        r"(?:^|ssh pi )picodlp( [^<\n]*)", "".join(blocks(page, "sh")), re.MULTILINE
    ):
        words = shlex.split(line)
        run(*words) if re.search(NEEDS_NO_HARDWARE, line) else parse(words)
    for code in blocks(page, "python"):
        if "from gray_code" not in code:
            exec(code, {})
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        path = PAGES[page].parent / (target or page)
        assert path.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text_of(path.name).lower()


def test_the_board_file_page_has_every_key_and_a_file_that_opens():
    for table in msgspec.structs.fields(Board):
        inner = next(iter(getattr(table.type, "__args__", ())), table.type)
        keys = [f"{table.name}.{key}" for key in getattr(inner, "__struct_fields__", ())]
        assert all(f"`{key}`" in text_of("board-file.md") for key in keys or [table.name]), (
            table.name
        )
    assert parse_board(blocks("board-file.md", "toml")[0], "least").dmd == "DLP3010"


def test_doctor_passes_the_guides_boot_lines():
    Path("config.txt").write_text("dtoverlay=vc4-kms-v3d\n" + blocks("tutorial-evm.md", "ini")[0])
    assert "Nothing to mend" in run("doctor", "--config", "config.txt", "--model", "pi4").stdout


def test_the_protocols_exchange_is_real():
    rig = Rig(firmware_config(load_board("ref-dlp3010-pico")))
    exchange = [line[2:].encode() for line in blocks("protocol.md", "text")[0].splitlines()]
    for request, reply in zip(exchange[::2], exchange[1::2], strict=True):
        rig.send(request + b"\n")
        assert (
            link.unseal(rig.receive(1_000_000).strip())
            == link.unseal(reply)
            == json.loads(reply[:-9])
        )
        rig.run_until(rig.now_us + 3_000_000)


def test_the_tests_that_the_safety_page_names_exist():
    source = "".join(
        path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py")
    )
    assert [
        name
        for name in re.findall(r"`(test_\w+)`", text_of("safety.md"))
        if f"def {name}(" not in source
    ] == []


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("{}/evm_slideshow.py clip.mp4 photos --sim", "3 frames shown"),
        ("{}/patterns_in_flash.py dlp3010evm-lc --sim", "8 patterns"),
        ("{}/new_board.py bench-rails-pico scope.csv", "offset-to-bias-delay passed"),
        ("-m pytest -p no:cacheprovider {}", "2 passed"),
    ],
)
def test_the_examples_run(command, printed, users_files):
    words = [word.format(ROOT / "examples") for word in command.split()]
    assert printed in subprocess.check_output([sys.executable, *words], text=True)
