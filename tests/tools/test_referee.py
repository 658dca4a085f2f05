"""The referee must fail a supervisor that is late or wrong. Here the models mislead a good one."""

from dataclasses import replace

import pytest

from picodlp_tools.models.dlpc34xx import Dlpc34xx
from picodlp_tools.models.rails import Rail
from picodlp_tools.models.sensors import Tmp411
from picodlp_tools.sim.deadlines import deadline_us
from picodlp_tools.sim.referee import referee
from picodlp_tools.sim.scenario import Injection, Plan, Run
from rehearsal import QUICK, shipped


def plan_of(fault, board="bench-rails", commands=(), at_us=None, **physics):
    return Plan(shipped(board), [Injection(fault, at_us)], list(commands), [], QUICK | physics)


def failures(plan):
    return " ".join(referee(Run(plan)).failures)


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010"])
def test_an_over_voltage_is_excused_only_for_as_long_as_a_way_down_takes(board, monkeypatch):
    plan = plan_of("rail-high", board, [(800_000, "status", {})], at_us=200_000)
    judgement = referee(Run(plan))
    assert "rail-range" in [verdict.rule for verdict in judgement.forced]
    assert judgement.failures == []

    def enable_but_cut_late(rail, enabled, enable=Rail.enable):
        rail._timeline.after(0 if enabled else 300_000, lambda: enable(rail, enabled))

    monkeypatch.setattr(Rail, "enable", enable_but_cut_late)
    assert "rail-range was broken for 3" in failures(plan)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("overheat", "running over 70"), ("cold", "running under 0"), ("warm", "not dimmed over 65")],
)
def test_heat_is_judged_from_the_array_and_not_from_the_sensor(fault, words, monkeypatch):
    plan = plan_of(fault, "ref-dlp230np")
    assert failures(plan) == ""
    monkeypatch.setattr(Tmp411, "_sixteenths", lambda *_: 16 * (64 + 25))
    assert words in failures(plan)


@pytest.mark.parametrize("code", [59, 301])
def test_a_led_code_that_was_set_out_of_range_fails_at_once(code, monkeypatch):
    monkeypatch.setattr(Dlpc34xx, "_leds", lambda _: (7, [200, code, 200]))
    assert "LED current" in failures(plan_of("power-loss", "ref-dlp230np"))


def test_the_codes_that_a_controller_wakes_with_are_excused_only_briefly(monkeypatch):
    plan = plan_of("power-loss", "ref-dlp230np", [(2_000_000, "status", {})], led_codes=[800] * 3)
    assert failures(plan) == ""
    monkeypatch.setattr(Dlpc34xx, "_leds", lambda _: (7, [800] * 3))
    assert "outside 60 to 300, for 2" in failures(plan)


def test_a_deadline_follows_the_platforms_costs_and_only_the_stalls_that_fall_in_it():
    def allowed_us(board, stalls):
        run = Run(
            replace(
                plan_of("power-loss", board, boot_us=450_000, collection_phase=99), stalls=stalls
            )
        )
        start_us = run.sim.rig.zero_us + 100_000
        return deadline_us(run, start_us, 15) - start_us

    plain_us = allowed_us("bench-rails", [])
    assert allowed_us("bench-rails", [(20_000, 9000)]) == plain_us
    assert allowed_us("bench-rails", [(105_000, 9000)]) == plain_us + 9000
    assert plain_us + 3000 < allowed_us("bench-rails-pico", []) < plain_us + 20_000
