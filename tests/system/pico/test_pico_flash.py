"""Reading a controller's flash on MicroPython's real Pico build."""

from picodlp_tools.models.flash import fit_flash
from system.pico import trials
from system.pico.driver import EmulatedPico

LONGEST_GAP_MS = 30


def test_a_read_keeps_the_rails_watched_and_the_heap_free():
    with EmulatedPico() as pico:
        flash = fit_flash(pico.world)
        pico.turn_on()
        since_us, collections = pico.now_us, len(pico.log.collections)
        size, data = pico.call("read_flash")["most_bytes"], b""
        began_us = pico.now_us
        while len(data) < 8192:
            data += bytes.fromhex(pico.call("read_flash", address=len(data), length=size)["data"])
        print(f"{len(data) * 1e6 / (pico.now_us - began_us):.0f} bytes a second")

        assert data == flash.data[: len(data)]
        assert len(pico.log.collections) > collections
        free_bytes = trials.poll_until_collected(pico).free_bytes
        print(f"{pico.log.longest_gap(since_us).ms} ms at most, and {free_bytes} bytes free")
        assert pico.log.longest_gap(since_us).ms <= LONGEST_GAP_MS
        assert free_bytes >= 70 * 1024
        assert pico.call("state")["state"] == "on"
