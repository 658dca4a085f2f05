"""What `play` reports of the picture, and the unlocking of the mirrors at an orderly end."""

import numpy as np
import pytest

from support import simulated

EVM = "dlpdlcr230npevm"
FRAMES = [np.zeros((2, 2), np.uint8)] * 3


def test_play_warns_of_video_that_never_arrives_and_only_while_it_does_not():
    projector = simulated(EVM)
    faults = projector.sim.world.controller.faults
    faults.add("no-video")
    assert "config.txt" in projector.play(FRAMES).warning
    assert "no-video" in [warning.name for warning in projector.status().warnings]
    faults.clear()
    assert projector.play(FRAMES).warning is None


@pytest.mark.parametrize("board", [EVM, "ref-dlp3010"])
def test_play_warns_of_a_restart_half_way(board):
    projector = simulated(board)

    def restart(flip):
        if flip.index == 1:
            projector.sim.inject("controller-restart")
            projector.sim.advance(0.3)

    assert "restarted" in projector.play(FRAMES, on_flip=restart).warning
    projector.sim.advance(6)
    assert projector.play(FRAMES).warning is None


@pytest.mark.parametrize("board", [EVM, "ref-dlp3010"])
def test_closing_unlocks_the_mirrors(board):
    with simulated(board) as projector:
        if board != EVM:  # which is found lit, so that no run of ours ends
            projector.on()
        projector.send("write_mirror_lock", action="lock")
    assert not projector.sim.world.controller.is_locked


def test_a_park_waits_for_no_unlock_while_the_controller_reads_its_flash():
    projector = simulated("ref-dlp3010")
    projector.on()
    projector.send("write_mirror_lock", action="lock")
    supervisor, world = projector.sim.rig.service.supervisor, projector.sim.world
    supervisor.submit(supervisor.picture.jobs.configure({"look": 1}), False, lambda result: None)
    projector.sim.advance(0.1)
    asked_us = world.timeline.now_us
    supervisor.off()
    assert world.proj_on.edges[-1] == (asked_us, False)
