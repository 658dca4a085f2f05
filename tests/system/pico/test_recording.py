"""The record of bus transfers, on MicroPython's real Pico build."""

from picodlp.setup.selftest.transfers import _parse
from system.pico import traffic, trials
from system.pico.driver import EmulatedPico


def test_a_full_record_can_be_read_and_keeps_the_rails_watched_and_the_heap_free():
    with EmulatedPico() as pico:
        trials.mend_and_turn_on(pico)
        since_us = pico.now_us
        pico.call("record", on=True)
        for _ in range(3):
            pico.call("configure", **traffic.EVERY_SETTING)
        free_bytes = trials.poll_until_collected(pico).free_bytes
        pages = [pico.call("record")]
        while pages[-1]["more"]:
            pages.append(pico.call("record"))

        assert pico.log.longest_gap(since_us).ms <= 30
    assert free_bytes >= 70 * 1024
    assert pages[0]["first"] > 0  # it was full, and says so
    transfers = [_parse(0, line) for page in pages for line in page["lines"].split(";")[:-1]]
    assert all(len(each.reply) == each.read_length for each in transfers)
