"""Real processes, sockets and signals, with the simulator behind them."""

import json
import os
import select
import signal
import socket
import stat
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import picodlp
from host.clips import write_clip
from picodlp.links import child_main, serial_port, unix
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_firmware import link
from picodlp_hal.errors import Failure
from support import PATIENCE_S, PICODLP, background, children_of, has_ended, run, run_json, until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")


@contextmanager
def server(*words, **how):
    with background(
        PICODLP, "serve", "--sim", "--board", "bench-rails", "--json", *words, **how
    ) as process:
        assert json.loads(process.stdout.readline())["board"] == "bench-rails"
        yield process


def state():
    return run_json("status")["state"]


def test_a_server_is_found_unasked_keeps_it_on_and_is_private():
    with server():
        assert stat.S_IMODE(unix.user_socket().stat().st_mode) == 0o600
        run("on"), run("led", "50%"), run("splash", 1), run("set", "flip-vertical=on")
        assert run_json("status")["leds"] == [180] * 3
        assert run_json("send", "read_splash_select") == {"index": 1}
        assert "booted" in run("log").stdout
        assert run_json("watch", "--duration", 0.1)["state"] == "on"
        assert run_json("off")["state"] == "off"
        assert "is already serving" in run("serve", "--sim", exits=3).stderr


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_however_the_server_ends_it_parks_and_leaves_no_process(name):
    with server("--trace", "trace.csv") as process:
        run("on")
        [firmware] = children_of(process.pid)
        process.send_signal(getattr(signal, name))
        until(lambda: has_ended(firmware))

    report = picodlp.check("trace.csv", "DLP3010")
    assert {verdict.status for verdict in report.rules} == {"passed"}
    assert report.trace["vdd"][-1] == 0
    with server():  # after SIGKILL, the socket's file was left behind
        assert state() == "off"


@pytest.mark.parametrize(("name", "word"), [("SIGKILL", "died"), ("SIGSTOP", "hung")])
def test_the_parent_steps_in_for_a_firmware_that_dies_or_hangs(name, word, capfd):
    with server() as process:
        run("on")
        [firmware] = children_of(process.pid)
        os.kill(firmware, getattr(signal, name))
        assert process.wait(PATIENCE_S) == 3
    assert f"{word}. A new process has taken the projector down in order" in capfd.readouterr().err
    assert has_ended(firmware)


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_client_that_vanishes_loses_what_it_turned_on(name):
    Path("frame.rgb").write_bytes(bytes(12))
    with (
        server(),
        background(PICODLP, "play", "frame.rgb", "--size", "2x2", "--fps", 0.001) as client,
    ):
        until(lambda: state() == "on")
        client.send_signal(getattr(signal, name))
        until(lambda: state() == "off")
        assert "host-lost" not in run("log").stdout  # it did not wait for the heartbeat


def test_ctrl_c_ends_a_stream_whose_pipe_has_stalled(capfd):
    clip = Path(write_clip("clip.mkv", frames=600, fps=60)).read_bytes()
    with server(), background(PICODLP, "play", "-", stdin=subprocess.PIPE) as client:
        client.stdin.write(clip[: len(clip) // 30])
        client.stdin.flush()
        until(lambda: state() == "on")
        time.sleep(1.5)  # for it to run out of frames
        client.send_signal(signal.SIGINT)
        assert client.wait(PATIENCE_S) in (0, 130)
        assert state() == "off"
    assert "Traceback" not in capfd.readouterr().err


def test_a_forked_worker_does_not_keep_a_dead_scripts_projector_on():
    script = "import os, picodlp; picodlp.connect().on(); os.fork() and os._exit(0); input()"
    with server(), background(sys.executable, "-c", script, stdin=subprocess.PIPE) as client:
        client.wait(PATIENCE_S)
        until(lambda: state() == "off")
        assert "host-lost" not in run("log").stdout
        client.stdin.write(b"\n")


def test_a_flooding_and_a_deaf_client_hold_up_no_one():
    with server(), unix.dial(unix.user_socket()) as deaf, unix.dial(unix.user_socket()) as noisy:
        deaf.settimeout(0.5)
        with pytest.raises(TimeoutError):  # the server has stopped listening to it
            for number in range(1_000_000):
                deaf.sendall(link.encode({"id": number, "method": "status"}))
        noisy.sendall(b"\xff" * 100_000)
        with picodlp.connect() as projector:
            projector.on()
            assert projector.status().state == "on"


def test_two_clients_with_the_same_line_are_both_obeyed():
    with server(), unix.dial(unix.user_socket()) as one, unix.dial(unix.user_socket()) as other:
        began = []
        for client in (one, other):
            client.sendall(link.encode({"id": 1, "method": "on"}))
            began.append(link.unseal(client.recv(4096).strip())["result"]["began"])
    assert began == [True, False]


def test_systemd_hears_that_it_is_ready_and_alive():
    address = Path(os.environ["XDG_RUNTIME_DIR"], "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(address))
        systemd.settimeout(PATIENCE_S)
        with server(env=os.environ | {"NOTIFY_SOCKET": str(address), "WATCHDOG_USEC": "1000"}):
            assert [systemd.recv(64) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]


def test_no_server_at_a_named_socket_is_exit_3_and_a_users_file_is_kept():
    assert "picodlp serve" in run("status", "--connect", "unix:none.sock", exits=3).stderr
    Path("notes.txt").write_text("mine")
    assert "not a socket" in run("serve", "--sim", "--socket", "notes.txt", exits=2).stderr


def test_a_second_process_is_told_who_has_the_board(monkeypatch, tmp_path):
    config = firmware_config(load_board("dlpdlcr230npevm")) | {"i2c": {"adapter": str(tmp_path)}}
    monkeypatch.setattr(child_main, "_CLAIM_S", 0)
    with child_main.claim(config), pytest.raises(Failure, match=f"held by process {os.getppid()}"):
        child_main.claim(config)


@contextmanager
def cable(spoil=bytes):
    """Two serial ports, joined. What comes back from the far end passes through `spoil`."""
    (near, near_port), (far, far_port) = os.openpty(), os.openpty()
    tty.setraw(near_port), tty.setraw(far_port)
    unplugged = threading.Event()

    def carry():
        while not unplugged.is_set():
            for end in select.select([near, far], [], [], 0.02)[0]:
                data = os.read(end, 4096)
                os.write(near, spoil(data)) if end == far else os.write(far, data)

    thread = threading.Thread(target=carry)
    thread.start()
    try:
        yield os.ttyname(near_port), os.ttyname(far_port)
    finally:
        unplugged.set()
        thread.join()
        for end in (near, near_port, far, far_port):
            os.close(end)


def test_a_damaged_line_is_asked_for_again_and_not_run_twice(monkeypatch):
    monkeypatch.setattr("picodlp.links.wire.TURN_S", 0)
    lost = []

    def spoil(data):
        if b'"began"' in data and not lost:
            lost.append(data)
            return data.replace(b"true", b"trxe")
        return b"boot noise\r\n" + data if data.startswith(b"\n") else data

    with cable(spoil) as (near, far), server("--serial", far):
        with picodlp.connect(near) as projector:
            projector.on()
            assert "in use by another program" in run("status", "--connect", near, exits=3).stderr
        assert lost
        assert run_json("status", "--connect", near)["state"] == "off"  # so `began` was still true


def test_an_unplugged_cable_is_reported_in_words():
    with cable() as (near, far), server("--serial", far):
        projector = picodlp.connect(near)
    with pytest.raises(picodlp.DeviceError, match="cable was unplugged"):
        projector.status()
    with suppress(picodlp.DeviceError):
        projector.close()


def test_another_protocol_version_is_reported_in_words(monkeypatch):
    with server():
        monkeypatch.setattr(link, "PROTOCOL", 2)
        assert "speaks protocol version 1" in run("status", exits=3).stderr


@pytest.mark.parametrize(("count", "words"), [(1, "ACM0 does not exist"), (2, "Choose one")])
def test_the_only_pico_is_found_unasked(mocker, tmp_path, count, words):
    picos = [mocker.Mock(device=f"{tmp_path}/ACM{n}", vid=0x2E8A, pid=5) for n in range(count)]
    other = mocker.Mock(device="other", vid=0x0403, pid=5)
    mocker.patch.object(serial_port.list_ports, "comports", return_value=[other, *picos])
    assert words in run("status", exits=3).stderr
