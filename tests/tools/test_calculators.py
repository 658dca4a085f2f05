from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import picodlp
from support import board_text, run, run_json


@pytest.mark.parametrize(
    ("dmd", "light", "expected"),
    [
        ("DLP160CP", ("--watts", 1.4), [63.2, 3.66, 17.4, 0.349, 4.90, 0.558]),
        ("DLP230KP", ("--lumens", 200), [61.32]),
        ("DLP230NP", ("--lumens", 200), [61.32]),
        ("DLP3010", ("--watts", 2.2), [60.3, 1.439, 6.85, 0.137, 1.93, 0.219]),
        ("DLP390TP", ("--watts", 5.8), [62.2, 2.381, 11.33, 0.227, 3.19, 0.363, 1.48]),
    ],
)
def test_the_data_sheets_worked_examples(dmd, light, expected):
    budget = run_json("budget", "--dmd", dmd, "--ceramic", 55, *light)
    assert budget["array_c"] == pytest.approx(expected[0], abs=0.05)
    assert [limit["value"] for limit in budget["limits"]] == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize(("ceramic", "binding"), [(65, "array"), (25, "visible")])
def test_the_most_light_is_just_what_the_binding_limit_allows(ceramic, binding):
    most = picodlp.budget("DLP160CP", ceramic=ceramic)
    assert most.binding == binding
    assert picodlp.budget("DLP160CP", ceramic=ceramic, watts=most.most_light).violations == []
    over = ("--dmd", "DLP160CP", "--ceramic", ceramic, "--watts", most.most_light * 1.01)
    assert [v["name"] for v in run_json("budget", *over, exits=1)["violations"]] == [binding]


def test_a_ceramic_that_is_too_hot_in_the_dark_and_a_boards_own_light_are_judged():
    run("budget", "--dmd", "DLP3010", "--ceramic", 90, exits=1)
    Path("mine.toml").write_text(board_text("bench-rails", ("light_w = 2.2", "light_w = 22")))
    run("budget", "--board", "mine.toml", exits=1)
    assert "past the DMD's visible limit" in run("boards", "check", "mine.toml").stdout


def test_the_hottest_ceramic_and_the_options():
    budget = run_json(
        "budget",
        "--dmd",
        "DLP390TP",
        "--watts",
        5,
        "--overfill",
        "20%",
        "--share",
        "blue=0.5",
        "--plot",
        "p.png",
    )
    assert budget["hottest_ceramic_c"] == pytest.approx(
        70 - 2 * (0.5 + 5 * (0.448 + 0.5559 * 0.2)), abs=0.01
    )
    assert budget["limits"][3]["value"] == pytest.approx(0.5 * 5 * 0.8 / 0.42826, abs=0.01)
    assert Path("p.png").exists()


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--dmd DLP230NP --watts 2", "cannot be converted"),
        ("--dmd DLP3010 --watts -1", "must be 0 to"),
        ("--dmd DLP3010 --watts nan", "must be 0 to"),
        ("--dmd DLP3010 --watts 1 --overfill 16.3", "has a % sign"),
        ("--dmd DLP3100 --watts 1", "Did you mean DLP3010"),
    ],
)
def test_a_budget_refuses_what_it_cannot_work_out(words, reason):
    assert reason in run("budget", "--ceramic", 55, *words.split(), exits=2).stderr


@pytest.mark.parametrize(
    ("dmd", "rgb_percent", "on_percent"),
    [
        ("DLP3010", (100, 0, 0), 50), ("DLP3010", (0, 100, 0), 20), ("DLP3010", (0, 0, 100), 30),
        ("DLP3010", (12, 0, 0), 6), ("DLP3010", (0, 35, 60), 25), ("DLP3010", (12, 35, 60), 31),
        ("DLP3010", (100, 100, 100), 100), ("DLP3010", (0, 0, 0), 0), ("DLP390TP", (0, 100, 0), 50),
    ],
)  # fmt: skip
def test_the_data_sheets_duty_cycle_tables(dmd, rgb_percent, on_percent):
    picture = np.full((9, 16, 3), rgb_percent) / 100
    wear = picodlp.wear(picture, dmd, gamma=1)
    assert wear.mean_on_percent == pytest.approx(on_percent, abs=0.3)


def test_gamma_turns_40_percent_into_13():
    assert round(picodlp.wear(np.full((9, 16), 0.4), "DLP160CP").mean_on_percent) == 13


def test_a_static_logo_and_a_black_bar_stand_out_of_a_harmless_mean():
    frames = np.zeros((2, 360, 640), np.uint8)
    frames[0] = frames[:, 40:60, 600:620] = 255
    wear = picodlp.wear(frames, "DLP160CP")
    assert wear.mean_on_percent == pytest.approx(50, abs=0.2)
    assert (wear.worst_region.x, wear.worst_region.y, wear.worst_region.on_percent) == (
        600,
        40,
        100,
    )

    square = picodlp.wear(np.full((100, 100), 186, np.uint8), "DLP160CP")
    assert (square.worst_region.x, square.worst_region.on_percent) == (0, 0)


def test_a_long_term_limit_comes_only_from_the_users_curve():
    Image.new("L", (16, 9), 210).save("grey.png")  # 65 % on
    assert "40 °C is the safe figure" in run("wear", "grey.png", "--plot", "p.png").stdout

    curve = ("dim_c = 65", "derating = [[50, 70], [30, 58], [100, 40]]")
    Path("mine.toml").write_text(board_text("ref-dlp3010", curve))
    assert run_json("wear", "grey.png", "--board", "mine.toml")["long_term_limit_c"] == 58


def test_the_worst_region_is_placed_truly_where_the_regions_do_not_divide_the_picture():
    picture = np.full((480, 854, 3), 186, np.uint8)  # which is 50 % on
    picture[453:, 827:] = 255

    worst = picodlp.wear(picture, "DLP2010").worst_region

    assert (worst.x, worst.y, worst.width, worst.height) == (827, 453, 27, 27)


def test_the_colour_shares_may_be_an_array():
    red = np.full((720, 1280, 3), (255, 0, 0), np.uint8)
    assert picodlp.wear(red, "DLP3010", shares=np.array([0.3, 0.5, 0.2])).mean_on_percent == 30
