"""The installed command, when its output cannot be written or it is interrupted."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from support import PATIENCE_S, PICODLP, background

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")


def shell(line, **variables):
    command = ["bash", "-o", "pipefail", "-c", line.replace("picodlp", PICODLP)]
    environment = os.environ | {"PYTHONUNBUFFERED": ""} | variables
    return subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE_S, env=environment
    )


@pytest.mark.parametrize(
    ("words", "unbuffered"), [("--version", "1"), ("boards", ""), ("boards --json", "1")]
)
def test_a_full_disk_behind_standard_output_is_reported_in_words(words, unbuffered):
    done = shell(f"picodlp {words} > /dev/full", PYTHONUNBUFFERED=unbuffered)

    assert done.returncode == 2
    [line] = done.stderr.splitlines()
    assert "Cannot write to standard output: No space left on device" in line


def test_a_full_disk_behind_standard_error_leaves_the_result_and_the_status():
    done = shell("picodlp status --connect unix:none --json 2> /dev/full")

    assert done.returncode == 3
    assert '"no-server"' in done.stdout


def test_watch_ends_when_its_reader_has_gone():
    done = shell("picodlp watch --sim | head -1")

    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("board")


def test_a_check_keeps_its_verdict_when_its_reader_has_gone():
    Path("config.txt").write_text("# nothing\n")
    with background(PICODLP, "doctor", "--config", "config.txt", stderr=subprocess.PIPE) as doctor:
        doctor.stdout.close()
        assert (doctor.wait(PATIENCE_S), doctor.stderr.read()) == (1, b"")


def test_ctrl_c_in_the_import_of_a_compiled_module_gives_no_traceback():
    # A stand-in for av, which does with the interrupt what Cython's modules do.
    Path("compiled.py").write_text(
        "import signal, time\n"
        "try:\n"
        "    signal.raise_signal(signal.SIGINT)\n"
        "    time.sleep(0.05)\n"
        "except KeyboardInterrupt as error:\n"
        "    raise ImportError('initialization failed') from error\n"
    )
    script = (
        "import picodlp.cli.power as power, picodlp.cli, time\n"
        "power.status_command.callback = lambda **_: (__import__('compiled'), time.sleep(600))\n"
        "picodlp.cli.main()"
    )
    command = [sys.executable, "-c", script, "status"]
    done = subprocess.run(command, capture_output=True, timeout=PATIENCE_S)

    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize("module", ["typing", "click", "picodlp.projector.projector"])
def test_ctrl_c_while_the_command_is_still_loading_gives_no_traceback(module):
    script = (
        "import runpy, signal, sys\n"
        f"sys.modules.pop({module!r}, None)\n"
        "def interrupt(event, args):\n"
        f"    if event == 'import' and args[0] == {module!r}:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(interrupt)\n"
        "runpy.run_module('picodlp')"
    )
    # The interrupt waits for the imports to end, so the command must not be over by then.
    command = [sys.executable, "-c", script, "status", "--connect", "unix:silent"]
    with socket.socket(socket.AF_UNIX) as silent:
        silent.bind("silent")
        silent.listen()
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE_S)

    assert (done.returncode, done.stderr) == (130, b"")
