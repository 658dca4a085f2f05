"""The manual's commands, code, output, links and names, and the examples, against the product.

A page is followed from top to bottom. A `text` block that comes after a page's first `sh` block is
output: the commands above it must have printed its lines. In it, `...` stands for a gap.
"""

import json
import re
import shlex
import subprocess
import sys
import textwrap
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import click
import msgspec
import pytest
from PIL import Image

from hal.usb_stand_in import plug_in
from host.clips import write_clip
from picodlp import InputError, connect
from picodlp.cli.root import cli
from picodlp.setup.doctor import machine
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board, parse_board
from picodlp_boards.schema import Board
from picodlp_firmware import VERSION, link
from picodlp_tools.sim.rig import Rig
from support import ROOT, board_text, run
from tools.waveforms import GOOD, draw, lines

PAGES = {page.name: page for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
NEEDS_NO_HARDWARE = re.compile(
    r"^(demo|sim|boards|check|budget|wear|commands|flash inspect)\b| --(sim|config|out bundle)\b"
)
# Output that a page's own commands do not print here, by its first words. Each has a test below.
DOCTOR, DEPLOY, BAD_KEY = "note     Only", "Compiling", "my-board.toml: power"
TOO_LONG, NO_BRIDGE, CHANGED_FLASH = "An exposure of", "error    no-bridge", "The flash differs"
DIFFERENCE = "differs  "  # this one has none, since the simulator does not differ from itself
NOT_PRINTED = (DOCTOR, DEPLOY, BAD_KEY, TOO_LONG, NO_BRIDGE, CHANGED_FLASH, DIFFERENCE)


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    found = BLOCK.findall(text_of(name))
    return [textwrap.dedent(block) for kind, block in found if kind == language]


def shown_output(name, start):
    (block,) = (block for block in blocks(name, "text") if block.startswith(start))
    return block


def assert_printed(shown, printed):
    pattern = re.escape(shown)
    pattern = re.sub(r"(?m)^(\\\.){3}\\\n", "(?s:.*)", pattern).replace(r"\.\.\.", ".*")
    assert re.search(f"^{pattern}", printed, re.MULTILINE), f"shown:\n{shown}\nprinted:\n{printed}"


def write_users_files(frames=3):
    write_clip("clip.mp4", frames=frames)
    Path("photos").mkdir()
    for name in ("1.jpg", "2.jpg"):
        Image.new("RGB", (32, 18), "red").save(f"photos/{name}")
    four = {rail: corners for rail, corners in GOOD.items() if rail != "vddi"}
    Path("scope.csv").write_text("\n".join(["TIME,CH1,CH2,CH3,CH4", *lines(draw(four, 2000))]))
    write_boot_file("config.txt")


def write_boot_file(path):
    Path(path).write_text("dtoverlay=vc4-kms-v3d\n" + blocks("tutorial-evm.md", "ini")[0])


def python(*words):
    return subprocess.check_output([sys.executable, *words], text=True)


def picodlp(line, on_simulator):
    """What the command prints. One that needs hardware is only parsed, unless `on_simulator`."""
    words = shlex.split(line, comments=True)
    if NEEDS_NO_HARDWARE.search(line):
        return run(*words).output
    command, rest = cli, words
    while isinstance(command, click.Group):
        command, rest = command.get_command(click.Context(cli), rest[0]), rest[1:]
    command.make_context("picodlp", rest)
    if on_simulator and any("--sim" in option.opts for option in command.params):
        return run(*words, "--sim", stdin="y\n" * 7).output
    return ""


def type_in(line, monkeypatch, is_tutorial):
    """What a line of shell prints. Lines that install or set up the machine are passed over."""
    if command := re.search(r"(?:^|ssh pi )picodlp ([^<]*)", line):
        return picodlp(command[1], on_simulator=is_tutorial)
    match shlex.split(line):
        case ["export", setting]:
            monkeypatch.setenv(*setting.split("=", 1))
        case ["python", *words] if is_tutorial:
            return python(*words)
        case ["pytest", *words] if is_tutorial:
            return python("-m", "pytest", *words)
    return ""


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))])
def test_a_pages_commands_and_code_run_and_print_what_it_shows(page, monkeypatch):
    text, printed = text_of(page), None
    frames = re.search(r"video\s+of\s+(\d+)\s+frames", text)
    write_users_files(int(frames[1]) if frames else 3)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("COLUMNS", "80")
    for found in BLOCK.finditer(text):
        language, block = found[1], textwrap.dedent(found[2])
        if file := re.search(r"Save this as `(.+)`:\s+\Z", text[: found.start()]):
            assert block == (ROOT / "examples" / file[1]).read_text(encoding="utf-8")
            Path(file[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            printed = printed or ""
            for line in block.replace("\\\n", "").splitlines():
                printed += type_in(line, monkeypatch, page.startswith("tutorial"))
        elif language == "text" and printed is not None and not block.startswith(NOT_PRINTED):
            assert_printed(block, printed)


def anchors(text):
    """GitHub's: lower case, with no punctuation but - and _, and a number on each repeat."""
    names = []
    for heading in re.findall(r"^#+ +(.*?) *$", BLOCK.sub("", text), re.MULTILINE):
        words = re.sub(r"\]\([^)]*\)", "", heading).lower()
        names.append(re.sub(r"[^\w\- ]", "", words).replace(" ", "-"))
    repeats = (names[:at].count(name) for at, name in enumerate(names))
    return {f"{name}-{n}" if n else name for name, n in zip(names, repeats, strict=True)}


def dead_links(page):
    """Links and images alike. Those to other sites are not fetched."""
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target in re.findall(r"\]\((?!\w+:)([^)\s]*)", prose):
        name, _, anchor = target.partition("#")
        path = page.parent / (name or page.name)
        if not path.exists() or (anchor and anchor not in anchors(path.read_text("utf-8"))):
            yield target


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_lead_somewhere(page):
    assert list(dead_links(PAGES[page])) == []


def test_the_link_check_follows_githubs_rules():
    Path("page.md").write_text(
        "# 1. TI's `read_flash`, or [not](page.md)?\n## Twice\n## Twice\n```sh\n# comment\n```\n"
        "[a](#1-tis-read_flash-or-not) [b](page.md#twice-1) [c](https://example.com/#d) `e[0](f)`\n"
        "[g](#twice-2) [h](#comment) ![i](lost.png)"
    )
    assert list(dead_links(Path("page.md"))) == ["#twice-2", "#comment", "lost.png"]


def test_doctor_prints_what_the_tutorial_shows_on_a_pi_that_follows_it(monkeypatch, tmp_path):
    linux = pytest.importorskip("picodlp_hal.backends.linux", reason="it needs Linux")
    boot, chip, bus, card = (
        tmp_path / name
        for name in ("boot/firmware/config.txt", "dev/gpiochip0", "dev/i2c-22", "dev/dri/card1")
    )
    for path in (boot, card, chip, bus):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    write_boot_file(boot)
    monkeypatch.setattr(linux, "find_line", lambda pin, label: (str(chip), pin))
    monkeypatch.setattr(linux, "find_i2c_bus", lambda adapter: str(bus))
    monkeypatch.setattr(linux, "name_of_i2c_bus", lambda path: "i2c-gpio")
    monkeypatch.setattr("picodlp.displays.drm.connected", lambda: [(card, "DPI-1", ["1920x1080"])])
    monkeypatch.setattr(machine, "BOOT_FILES", [boot])
    monkeypatch.setattr(machine, "check_family", lambda board: [])
    monkeypatch.setattr(machine, "connect", partial(connect, sim=True))

    printed = run("doctor", "--model", "pi4").output.replace(str(tmp_path), "")
    assert_printed(shown_output("tutorial-evm.md", DOCTOR), printed)


def test_the_tutorials_deploy_names_this_version():
    assert f"picodlp {VERSION} for" in shown_output("tutorial-pico.md", DEPLOY)


def test_the_wiring_diagram_has_the_templates_pins_and_dividers():
    rows = {}  # the labels along one wire are all at the same height
    for label in ElementTree.parse(ROOT / "docs/pico-wiring.svg").findall(".//{*}text"):
        rows.setdefault(label.get("y"), []).append(label.text.split(" (")[0])
    board = load_board("ref-dlp3010-pico")
    pins, spi = board.pins, board.adc.spi
    wires = [
        [f"GP{pin}", name]
        for name, pin in {
            "Power fail": pins.power_fail,
            "PROJ_ON": pins.proj_on,
            "HOST_IRQ": pins.host_irq,
            "SDA": board.i2c.sda,
            "SCL": board.i2c.scl,
            "DOUT": spi.miso,
            "CS": spi.cs,
            "CLK": spi.sck,
            "DIN": spi.mosi,
        }.items()
    ]
    ohms = []
    for rail in ("vdd", "vddi", "voffset", "vbias", "vreset"):
        sense = getattr(board.adc, rail)
        wires.append([f"CH{sense.channel}", rail.upper()])
        ohms += [f"{ohm / 1000:g} kΩ" for ohm in (sense.top_ohm, sense.bottom_ohm) if sense.top_ohm]

    assert [wire for wire in wires if wire not in rows.values()] == []
    assert [text for row in rows.values() for text in row if "Ω" in text] == ["4.7 kΩ", *ohms]


def test_the_board_file_pages_mistake_is_reported_as_it_shows():
    Path("my-board.toml").write_text(
        board_text("bench-rails", ("decay_ms = 40", "decay_ms = 40ms"))
    )
    printed = run("boards", "check", "my-board.toml", exits=2).output
    assert shown_output("board-file.md", BAD_KEY).strip() in printed


def test_too_long_an_exposure_is_refused_as_the_page_shows():
    with connect(board="dlp3010evm-lc", sim=True) as projector:
        with pytest.raises(InputError) as refusal, projector.pattern_mode(20_000):
            pass
        assert_printed(shown_output("pattern-mode.md", TOO_LONG), f"{refusal.value}\n")


def test_doctor_misses_a_usb_board_as_the_page_shows(monkeypatch):
    plug_in(monkeypatch)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    printed = run("doctor", "--board", "dlp3010evm-lc", exits=1).output
    assert_printed(shown_output("usb.md", NO_BRIDGE), printed)


def test_a_changed_flash_is_reported_as_the_page_shows():
    board = ("--sim", "--board", "dlpdlcr230npevm")
    run("flash", "backup", "mine.img", *board)
    image = bytearray(Path("mine.img").read_bytes())
    for address in (0x3100, 0x5010):
        image[address] ^= 1
    Path("changed.img").write_bytes(image)
    printed = run("flash", "verify", "changed.img", *board, exits=1).output
    assert_printed(shown_output("flash.md", CHANGED_FLASH), printed)


def test_the_board_file_page_has_every_key_and_a_file_that_opens():
    for table in msgspec.structs.fields(Board):
        inner = next(iter(getattr(table.type, "__args__", ())), table.type)
        keys = [f"{table.name}.{key}" for key in getattr(inner, "__struct_fields__", ())]
        assert all(f"`{key}`" in text_of("board-file.md") for key in keys or [table.name]), (
            table.name
        )
    assert parse_board(blocks("board-file.md", "toml")[0], "least").dmd == "DLP3010"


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
        ("-m pytest -p no:cacheprovider {} -k exposure", "1 passed"),
    ],
)
def test_the_examples_run(command, printed):
    write_users_files()
    words = [word.format(ROOT / "examples") for word in command.split()]
    assert printed in python(*words)
