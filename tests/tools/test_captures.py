import json
from pathlib import Path

import numpy as np
import pytest

import picodlp
from picodlp_boards.dmd import find_dmd
from picodlp_tools.captures import reader
from picodlp_tools.rules import judge, violations
from picodlp_tools.trace import Trace
from support import OUTSIDE, run, run_json
from tools.waveforms import GOOD, bench_rails, draw, lines, on_a_scope

FOUR = {rail: GOOD[rail] for rail in ("vdd", "voffset", "vbias", "vreset")}
EARLY = FOUR | {"vbias": [(5.3, 0), (8.3, 18), *GOOD["vbias"][2:]]}  # 1.7 ms after VOFFSET
SAMPLE = draw(EARLY, rows=3500)
CH = [f"CH{n}" for n in range(1, 5)]


def save(columns, name="scope.csv"):
    Path(name).write_text("\n".join([",".join(columns), *lines(columns)]))
    return name


def broken(capture, dmd="DLP3010", **how):
    return {verdict.rule for verdict in picodlp.check(capture, dmd, **how).violations}


def without_time(rows):
    return [row.partition(",")[2] for row in rows]


LAYOUTS = {
    "rigol": (CH, ["X,CH1,CH2,CH3,CH4,Start,Increment,", "Sequence,Volt,Volt,Volt,Volt,0,2e-5"]
              + [f"{n},{row}," for n, row in enumerate(without_time(lines(SAMPLE)))]),
    "rigol-time": ([f"{c}V" for c in CH], ["Time(s),CH1V,CH2V,CH3V,CH4V", *lines(SAMPLE)]),
    "siglent": (CH, ["Record Length,Analog:3500", "Horizontal Units,us", "Source,CH1,CH2,CH3,CH4",
                     "Second,Volt,Volt,Volt,Volt", *(" " + row for row in lines(SAMPLE))]),
    "tektronix": (CH, ["Model,MSO", "", "Vertical Scale,1,5,5,5", "Probe,10,10,10,10",
                       "TIME,CH1,CH2,CH3,CH4", *lines(SAMPLE)]),
    "keysight": (list("1234"), ["x-axis,1,2,3,4", "second,Volt,Volt,Volt,Volt", "-2E-05,,,,",
                                *lines(SAMPLE)]),
    "sigrok": (CH, ["; Channels (4/4): CH1, CH2, CH3, CH4", "; Samplerate: 50 kHz",
                    "V DC,V DC,V DC,V DC", *without_time(lines(SAMPLE))]),
    "sigrok-time": (CH, ["; Samplerate: 50 kHz", "Time,CH1,CH2,CH3,CH4",
                         *lines(SAMPLE, ",", 1e-6)]),
    "picoscope": (CH, ["Zeit;CH1;CH2;CH3;CH4", "(ms);(mV);(V);(V);(V)", ""] + [
        row.replace(".", ",") for row in lines(SAMPLE | {"vdd": SAMPLE["vdd"] * 1000}, ";", 1e-3)]),
    "waveforms": (CH, ["#Channel 1: Range: 5 V", "", "Time (s),CH1 (V),CH2 (V),CH3 (V),CH4 (V)",
                       *lines(SAMPLE)]),
    "ltspice": ([], ["time\tV(vdd)\tV(voffset)\tV(vbias)\tV(vreset)", "Step Information: R=1",
                     *lines(draw(FOUR), "\t"), "Step Information: R=2", *lines(SAMPLE, "\t")]),
    "ngspice": ([], [" time v(vdd) time v(voffset) time v(vbias) "] + [
        " {0}  {1} {0}  {2} {0}  {3} ".format(*row.split(",")) for row in lines(SAMPLE)]),
}  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_breach(layout, encoding):
    names, rows = LAYOUTS[layout]
    Path("scope.csv").write_text("\n".join(rows) + "\n", encoding, newline="\r\n")
    [verdict] = picodlp.check(
        "scope.csv", "dlp3010", map=dict(zip(FOUR, names, strict=False))
    ).violations

    assert verdict.rule == "offset-to-bias-delay"
    assert (verdict.value, verdict.time_s) == pytest.approx((1.7, 0.0063), rel=0.01)


def test_tektronix_files_of_one_channel_each_make_one_capture():
    for channel, rail in zip(CH, FOUR, strict=True):
        settings = ["Record Length,3500", "Sample Interval,2e-5", ",", f"Source,{channel}"]
        rows = lines({"time_s": SAMPLE["time_s"], rail: SAMPLE[rail]}, ",   ")
        padded = zip(settings + [","] * len(rows), rows, strict=False)
        Path(f"F0000{channel}.CSV").write_text("".join(f"{a},,{b},\n" for a, b in padded))
    found = broken(sorted(Path().glob("*.CSV")), map=dict(zip(FOUR, CH, strict=True)))
    assert found == {"offset-to-bias-delay"}


@pytest.mark.skipif(not OUTSIDE.exists(), reason="the captures made with ngspice are not here")
def test_outside_captures_get_their_expected_verdicts():
    for case in json.loads((OUTSIDE / "captures/expected.json").read_text()):
        found = broken(OUTSIDE / "captures" / case["file"], case["dmd"], map=case["map"])
        assert set(case["broken"]) <= found <= {*case["broken"], *case["may"]}, case["file"]


@pytest.mark.parametrize(
    "instrument",
    [
        {"noise": 0.005, "bits": 8},
        {"noise": 0.02, "bits": 8, "rows": 50_000},
        {"bits": 8, "rows": 1200},
        {"noise": 0.01, "uneven": True},
    ],
)
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, set()),
        ({"voffset": [(4, 0), (5, 10.4), (50, 10.4), (52, 0)]}, set()),
        ({"vbias": [(5.8, 0), (8.8, 18), *GOOD["vbias"][2:]]}, set()),
        (EARLY, {"offset-to-bias-delay"}),
        ({"voffset": [(4, 0), (5, 10.9), (7, 10.9), (8, 10), (50, 10), (52, 0)]},
         {"rail-range", "bias-offset-delta"}),
        ({"vbias": [(10, 0), (13, 17), (40, 17), (46, 0)]}, {"rail-range"}),
        ({"voffset": [(4, 0), (5, 10), (40, 10), (42, 0)]}, {"bias-offset-delta"}),
        ({"vdd": [(6, 0), (7, 1.8), (60, 1.8), (62, 0)]}, {"logic-first"}),
        ({"vdd": [(1, 0), (2, 1.8), (49, 1.8), (51, 0)]}, {"logic-last"}),
    ],
)  # fmt: skip
def test_noise_raises_no_false_alarm_and_hides_no_breach(instrument, changes, expected):
    assert broken(save(draw(FOUR | changes, **instrument))) == expected


def scoped(seed, fault=None):
    random = np.random.default_rng(seed)
    columns = on_a_scope(bench_rails(random, fault), random)
    return Trace(columns), find_dmd(("DLP3010", "DLP230NP", "DLP390TP")[seed % 3])


def test_good_rails_on_a_coarse_scope_raise_no_false_alarm():
    assert [seed for seed in range(200) if violations(judge(*scoped(seed)))] == []


@pytest.mark.parametrize(
    ("fault", "rule", "at_s"),
    [
        ("early", "offset-to-bias-delay", 0.001),
        ("stalled", "rail-range", 0.03),
        ("high", "rail-range", 0.03),
        ("together", "bias-offset-delta", 0.058),
        ("late logic", "logic-first", 0.001),
    ],
)
def test_a_fault_on_a_coarse_scope_is_mostly_caught_and_never_passed(fault, rule, at_s):
    captures = [scoped(seed, fault) for seed in range(25)]
    statuses = [
        next(verdict.status for verdict in judge(trace, dmd) if verdict.rule == rule)
        for trace, dmd in captures
        if trace["time_s"][0] < at_s < trace["time_s"][-1]
    ]
    assert "passed" not in statuses
    assert statuses.count("broken") > 0.7 * len(statuses)


def judged(columns):
    report = picodlp.check(save(columns), "DLP3010")
    return {verdict.rule: verdict for verdict in report.rules}, " ".join(report.warnings)


@pytest.mark.parametrize(("offset_v", "status"), [(-0.2, "not checked"), (1, "broken")])
def test_a_channel_too_coarse_for_its_range_shows_only_a_gross_breach(offset_v, status):
    columns = draw(FOUR, rows=1200, noise=0.003)
    noise_v = np.random.default_rng(0).normal(0, 0.1, 1200)
    vdd = np.round((columns["vdd"] * (1 + offset_v / 1.8) + noise_v) / 0.2) * 0.2
    rules, warnings = judged(columns | {"vdd": vdd})
    assert rules["rail-range"].status == status
    assert rules["logic-first"].status == rules["logic-last"].status == "passed"
    assert "VDD is too coarse" in warnings


def test_samples_too_far_apart_to_time_2_ms_do_not_pass_it():
    rules, _ = judged(draw(EARLY, rows=35))
    assert rules["offset-to-bias-delay"].status == "not checked"
    assert "too coarse to time" in rules["offset-to-bias-delay"].detail


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"vbias": [(10, 0), (12, 12)]}, "broken", "running, VBIAS 1"),
        ({"vreset": [(10, 0), (12, -8), (40, -8), (44, 0)]}, "broken", "running, −VRESET"),
        ({"vbias": [(10, 0), (13, 18), (20, 18), (23, 0), (30, 0), (32, 11), (40, 11), (44, 0)]},
         "broken", "running, VBIAS"),
        ({"vreset": [(0, -0.1)], "vbias": [(10, 0), (13, 18.9), (40, 18.9), (46, 0)]},
         "broken", "running, VBIAS 18."),
        ({"vreset": [(0, -0.1)]}, "not checked", "VRESET never reaches its range"),
        ({"vbias": [(1, 0), (2, 4.6)]}, "not checked", "VBIAS never reaches its range"),
        ({"vbias": [(1, 0), (2, 4.6), (10, 4.6), *GOOD["vbias"][1:]]}, "passed", ""),
    ],
)  # fmt: skip
def test_a_rail_that_never_reaches_its_range_does_not_pass(changes, status, words):
    verdict = judged(draw(FOUR | changes, rows=2000, noise=0.004, bits=8))[0]["rail-range"]
    assert verdict.status == status
    assert words in verdict.detail


def test_a_simulated_trace_is_a_capture():
    run("sim", "run", "power-loss", "--at-ms", "600.5", "--trace", "trace.csv")
    report = run_json("check", "trace.csv", "--dmd", "DLP3010")
    assert {rule["status"] for rule in report["rules"]} == {"passed"}


def test_the_table_gives_margins_breaches_and_reasons():
    text = run("check", save(SAMPLE), "--dmd", "DLP3010", "--plot", "p.png", exits=1).stdout
    rows = {row.split()[0]: " ".join(row.split()[1:]) for row in text.splitlines()[3:12]}
    assert rows["offset-to-bias-delay"].startswith("broken -0.30 ms 6.300 ms")
    assert rows["bias-reset-delta"].startswith("passed +1.00 V")
    assert rows["vddi-vdd-delta"] == "not checked VDDI was not probed"
    assert text.splitlines()[-1] == (
        "Verdict: broken (offset-to-bias-delay). Of 9 rules, 5 passed, 1 broken, 3 not checked."
    )
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_map_gets_the_levels_and_the_likely_flags():
    save(dict(zip(["time_s", *CH], SAMPLE.values(), strict=True)))
    message = run("check", "scope.csv", "--dmd", "DLP3010", exits=2).stderr
    assert "CH3: 18.00 V" in message
    assert "--map vdd=CH1 --map voffset=CH2 --map vbias=CH3 --map vreset=CH4" in message


def test_a_clipped_channel_and_a_10x_probe_are_called_out_and_not_blamed():
    columns = draw(FOUR, noise=0.003)
    save(columns | {"vbias": np.minimum(columns["vbias"], 12), "vreset": columns["vreset"] / 10})
    report = picodlp.check("scope.csv", "DLP3010")

    assert report.violations == []
    assert "VBIAS (vbias) is clipped at 12.00 V" in report.warnings[0]
    assert "--scale vreset=10" in report.warnings[1]
    assert len(picodlp.check("scope.csv", "DLP3010", scale={"vreset": 10}).warnings) == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (b"WFM\n\0\1\2\3\0\0\0\7", "line 2 is binary"),
        (b"time,vbias\n", "no rows of numbers in lines 1 to 1"),
        pytest.param(b"words\n" * 3000, "no rows of numbers in lines 1 to 3000", id="prose"),
        pytest.param((b"1," * 300 + b"\n") * 3, "over 256 columns", id="wide"),
        (b"time,vbias\n0,1\n0.1,1\n0.2,oops\n0.3,1\n", "line 4 has 'oops'"),
        (b"time,vbias\n0,n/a\n0.1,1\n0.2,1\n0.3,1\n", "line 2 has 'n/a'"),
        (b"time,vbias\n0,1\n0.2,1\n0.1,1\n0.3,1\n", "forwards at line 4"),
        (b"time,vbias\n0,1\n1,1\n2,1\n", "may be sample numbers"),
        (b"time,vbias,VBIAS\n0,1,1\n0.1,1,1\n", "Two columns"),
        (b"time,vbias\n0,1.8\n0.1,1.8\n", "No rule could be checked"),
    ],
)
def test_a_bad_file_gets_its_cause_and_line(content, words):
    Path("scope.csv").write_bytes(content)
    assert words in run("check", "scope.csv", "--dmd", "DLP3010", exits=2).stderr


def test_an_unlikely_time_unit_and_a_missed_trigger_are_called_out():
    save({"time_s": SAMPLE["time_s"] * 1000, "vdd": SAMPLE["vdd"], "vbias": SAMPLE["vbias"]})
    Path("scope.csv").write_text(Path("scope.csv").read_text().replace("time_s", "Time"))
    assert "taken to last 69.98 seconds" in picodlp.check("scope.csv", "DLP3010").warnings[0]

    save({"time_s": SAMPLE["time_s"], "vbias": SAMPLE["vbias"] * 0})
    assert "No rail ever rises" in picodlp.check("scope.csv", "DLP3010").warnings[0]


def test_a_capture_is_not_overwritten_by_a_plot_and_the_mistake_gets_its_json():
    words = ("check", "--dmd", "DLP3010", "--plot", save(SAMPLE, "a.csv"), save(SAMPLE, "b.csv"))
    assert "a.csv would be lost" in run_json(*words, exits=2)["error"]


def test_a_file_past_the_limit_is_refused_unread():
    with Path("huge.csv").open("wb") as file:
        file.truncate(reader.MOST_BYTES + 1)
    assert "over 4 GiB" in run("check", "huge.csv", "--dmd", "DLP3010", exits=2).stderr


def test_a_columns_name_stays_plain_text():
    name = "\x1b[2J[red]$\\frac{$"
    save({"time_s": SAMPLE["time_s"], name: SAMPLE["voffset"]})
    text = run(
        "check", "scope.csv", "--dmd", "DLP3010", "--map", f"voffset={name}", "--plot", "p.png"
    ).stdout
    assert "\\x1b[2J[red]$" in text
