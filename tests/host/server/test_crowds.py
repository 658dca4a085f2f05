"""Many clients, and many processes, that want one projector."""

import pickle
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

import picodlp
from host.server.test_serving import cable, server, state
from picodlp.links import unix, wire
from picodlp_firmware import link
from support import PATIENCE_S, run, simulated

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it forks")


def test_a_65th_client_is_told_that_the_server_is_full_or_gets_the_next_place(monkeypatch):
    with server(), ExitStack() as stack:
        clients = [stack.enter_context(unix.dial(unix.user_socket())) for _ in range(64)]
        monkeypatch.setattr(wire, "TURN_S", 0.2)
        assert "is running, but already has 64 clients" in run("status", exits=3).stderr

        monkeypatch.setattr(wire, "TURN_S", PATIENCE_S)
        threading.Timer(0.2, clients[0].close).start()
        assert state() == "off"


def test_more_requests_than_the_firmware_can_queue_all_wait_their_turn():
    with server(), picodlp.connect() as projector, ExitStack() as stack:
        projector.on()
        clients = [stack.enter_context(unix.dial(unix.user_socket())) for _ in range(30)]
        for client in clients:
            client.sendall(link.encode({"id": 1, "method": "configure", "params": {"labb": 0}}))
        for client in clients:
            client.settimeout(PATIENCE_S)
            assert link.unseal(client.recv(4096).strip()).get("result") == {}


def test_a_call_waits_for_room_in_the_firmwares_queue():
    projector = simulated()
    projector.on()
    for _ in range(8):  # as programs that were killed might have left them
        projector.sim.rig.send(link.encode({"method": "configure", "params": {"splash": 1}}))

    projector.pattern("grid")

    assert projector.sim.world.controller.view()["source"] == "pattern"


def test_a_serial_port_that_is_about_to_be_free_is_waited_for(monkeypatch):
    monkeypatch.setattr(wire, "TURN_S", PATIENCE_S)
    with cable() as (near, far), server("--serial", far):
        threading.Timer(0.2, picodlp.connect(near).close).start()
        assert "off" in run("status", "--connect", near).stdout


FORKING = """
import os, sys, picodlp
with picodlp.connect(sys.argv[1]) as projector:
    projector.on()
    if not os.fork():
        for use in (projector.status, projector.on, projector.off, projector.clear):
            try:
                use()
            except picodlp.InputError as error:
                print(error.name)
        sys.exit()  # which closes its copy
    print(os.wait()[1], projector.status().state)
"""


def test_a_forked_child_is_told_to_connect_and_leaves_its_parents_run_alone():
    with cable() as (near, far), server("--serial", far, "--socket", unix.user_socket()):
        for target in (near, f"unix:{unix.user_socket()}"):
            command = [sys.executable, "-W", "ignore", "-c", FORKING, target]
            printed = subprocess.check_output(command, text=True, timeout=PATIENCE_S)
            assert printed.split() == [*["other-process"] * 4, "0", "on"]

        with picodlp.connect() as projector, pytest.raises(picodlp.InputError, match="spawned"):
            pickle.dumps(projector)
