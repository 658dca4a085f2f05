"""What needs no running server."""

import socket
import sys
from contextlib import closing
from types import SimpleNamespace

import msgspec
import pytest

from picodlp.panel.access import Access
from picodlp.panel.connection import open_connection
from picodlp.panel.main_thread import MainThread
from picodlp.panel.session import Session
from picodlp.panel.way_down import way_down
from picodlp_boards.files import load_board, shipped_names
from support import run, simulated


@pytest.mark.parametrize("name", shipped_names())
def test_every_board_is_described_and_read(name):
    with closing(Session(lambda: open_connection(None, name, True, None), MainThread())) as session:
        board, reading = msgspec.to_builtins((session.connection.board, session.read()))
        assert board["board"] == reading["status"]["board"] == name
        assert board["takes_video"] == (load_board(name).video.input != "none")
        vbias = board["limits"] and board["limits"]["vbias"]
        assert vbias == ((17.5, 18.5) if load_board(name).has_limits else None)
        faults = {fault["name"]: fault["takes_rail"] for fault in board["faults"]}
        assert faults["power-loss"] is False
        assert faults.get("rail-low", False) == bool(load_board(name).adc)


def test_a_board_is_offered_only_the_patterns_that_it_has():
    connection = open_connection(None, "dlpdlcr2000evm", True, None)
    connection.projector.close()
    patterns = connection.board["patterns"]
    assert "grid" not in patterns
    assert patterns["checkerboard"] == ["white"]
    assert set(patterns["solid"]) == {"black", "red", "green", "blue", "white"}


def test_the_way_down_is_the_last_one_and_shows_a_breach():
    with simulated("bench-rails") as projector:
        projector.on()
        projector.off()
        projector.on()
        projector.sim.inject("rail-collapse", rail="voffset")
        projector.sim.advance(1)
        down = way_down(projector.sim.trace(), projector.sim.board.limits)
    assert list(down["edges_ms"]) == ["PROJ_ON low", "parked"]
    assert down["time_ms"][-1] < 500
    assert "bias-offset-delta" in [
        each.rule for each in down["verdicts"] if each.status == "broken"
    ]


def test_beyond_loopback_it_answers_to_its_own_names_and_to_numbers(mocker):
    mocker.patch("socket.gethostname", return_value="Bench")
    access = Access("0.0.0.0", SimpleNamespace(getsockname=lambda: ("0.0.0.0", 80)))
    assert access.address == f"http://bench:80/{access.token}/"
    hosts = ["bench", "BENCH.local:80", "192.0.2.1:80", "[2001:db8::1]", "bench.other.test"]
    refused = [host for host in hosts if access.refusal(f"/{access.token}/", {"Host": host})]
    assert refused == ["bench.other.test"]


def test_beyond_loopback_it_warns_that_there_is_no_tls(mocker):
    mocker.patch("socket.socket.getsockname", return_value=("192.0.2.1", 80))
    mocker.patch.object(MainThread, "run", side_effect=KeyboardInterrupt)
    assert "no TLS" in run("panel", "--sim", "--port", 0).stderr


def test_a_busy_port_a_bad_host_and_a_missing_extra_are_explained(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port 0" in run("panel", "--sim", "--port", taken.getsockname()[1], exits=2).stderr
    assert "Cannot listen" in run("panel", "--sim", "--host", "a..b", exits=2).stderr
    monkeypatch.delitem(sys.modules, "picodlp.panel.serve")
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    assert "picodlp[panel]" in run("panel", "--sim", exits=2).stderr
