from pathlib import Path

from picodlp_boards.files import load_board
from portable.interpreters import StandInPico
from support import board_text, run, run_json


def test_a_bundle_holds_only_what_its_board_needs():
    run("deploy", "--board", "ref-dlp3010-pico", "--out", "bundle")
    modules = {path.stem for path in Path("bundle/lib").rglob("*.mpy")}

    assert {"supervisor", "direct", "pmic"} <= modules
    assert not {"fpga", "dlpc8445", "packets", "discrete", "external", "linux", "relay"} & modules
    assert {path.name for path in Path("bundle").iterdir()} == {"boot.py", "main.py", "lib"}


def test_what_cannot_be_deployed_is_refused_and_nothing_is_lost():
    Path("main.py").write_text("my own program")
    assert (
        "would be lost"
        in run("deploy", "--board", "ref-dlp3010-pico", "--out", ".", exits=2).stderr
    )
    assert (
        "needs no deploy" in run("deploy", "--board", "ref-dlp3010", "--out", "x", exits=2).stderr
    )
    assert "is a template" in run("deploy", "--board", "ref-dlp3010-pico", exits=2).stderr
    assert [path.name for path in Path().iterdir()] == ["main.py"]


def test_the_mark_of_an_interrupted_deploy_does_not_keep_the_new_firmware_from_starting(tmp_path):
    Path("mine.toml").write_text(board_text("ref-dlp3010-pico"))
    with StandInPico(tmp_path, load_board("mine.toml")) as pico:
        mark = pico.flash / "picodlp_maintenance"
        mark.touch()
        hello = run_json("deploy", "--board", "mine.toml", "--connect", pico.port)

    assert hello["board"] == "mine"
    assert not mark.exists()
