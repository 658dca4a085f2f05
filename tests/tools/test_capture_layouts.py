"""One capture, with VBIAS 1.7 ms after VOFFSET, written in the ways that instruments write it."""

import random
from pathlib import Path

import numpy as np
import pytest

import picodlp
from picodlp_tools.captures import reader
from support import run
from tools.waveforms import GOOD, draw, lines

EARLY = {"voffset": GOOD["voffset"], "vbias": [(5.3, 0), (8.3, 18), *GOOD["vbias"][2:]]}
SAMPLE = {name: v[:600] for name, v in draw(EARLY, rows=3500, noise=0.002, bits=8).items()}
NAMED = {}
CH = {"map": {"voffset": "CH1", "vbias": "CH2"}}
PLACES = {"map": {"voffset": "column 2", "vbias": "column 3"}}


def rows(form="{s:.6g},{a:.3f},{b:.3f}"):
    """The samples are 20 µs apart."""
    return [
        form.format(n=n, s=s, ms=s * 1e3, us=s * 1e6, left=7 - s * 1e3, a=a, b=b, ma=a * 1e3,
                    mb=b * 1e3)
        for n, (s, a, b) in enumerate(zip(*SAMPLE.values(), strict=True))
    ]  # fmt: skip


def paged(heading, table):
    return [line for n in range(0, 600, 55) for line in ("\f", *heading, *table[n : n + 55])]


def checked(lines, **how):
    Path("scope.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return picodlp.check("scope.csv", "DLP3010", **how)


def assert_early(report, delay_ms=1.7):
    [verdict] = report.violations
    assert verdict.rule == "offset-to-bias-delay"
    assert verdict.value == pytest.approx(delay_ms, abs=0.03)


IN_MS, BARE = rows("{ms:.3f},{a:.3f},{b:.3f}"), rows("{a:.3f},{b:.3f}")
SPACED, COUNTED = rows("{ms:.3f} {a:.3f} {b:.3f}"), rows("{n},{a:.3f},{b:.3f}")
SIGROK = ["; Channels (2/2): CH1, CH2", "; Samplerate: 50 kHz"]
ECHO = ["CH1: 0.0800 V DC"]
LAYOUTS = {
    "numpy": (NAMED, ["# time (ms),voffset,vbias", *IN_MS]),
    "numpy, spaces": (NAMED, ["# time (ms) voffset (V) vbias (V)", *SPACED]),
    "numpy, commas over spaces": (NAMED, ["# time (ms), voffset, vbias", *SPACED]),
    "numpy, tabs": (NAMED, ["#\tt_ms\tvoffset\tvbias", *rows("{ms:.3f}\t{a:.3f}\t{b:.3f}")]),
    "numpy, units below": (NAMED, ["#time,voffset,vbias", "#ms,V,V", *IN_MS]),
    "a remark after the names": (NAMED, ["# t/ms,voffset,vbias", "# board 3", "#", *IN_MS]),
    "percent signs": (CH, ["% Acquired today", "% Time (ms), CH1 (V), CH2 (V)", *IN_MS]),
    "only time has a unit": (NAMED, ["time,voffset,vbias", "ms,,", *IN_MS]),
    "pandas": (NAMED, [",time_ms,voffset,vbias", *rows("{n},{ms:.3f},{a:.3f},{b:.3f}")]),
    "time last": (NAMED, ["voffset,vbias,time (ms)", *rows("{a:.3f},{b:.3f},{ms:.3f}")]),
    "millivolts": (NAMED, ["t,voffset_mV,VBIAS [millivolts]", *rows("{s:.6g},{ma:.0f},{mb:.0f}")]),
    "rohde": (CH, ["in s,CH1 in V,CH2 in V", *rows()]),
    "owon vds": (CH, ["#,Time(ms),CH1(mV),CH2(mV)", *rows("{n},{left:.3f},{ma:.0f},{mb:.0f}")]),
    "owon hds": (CH, ["Time interval\t  :,20.00uS,20.00uS", "", "index,CH1(V),CH2(V)", *COUNTED]),
    "a rate": (CH, ["Sample Rate,50.0kSa/s", "Sample No.,CH1,CH2", *COUNTED]),
    "a unit in the key": (CH, ["Sampling period (us);20,0", "CH1;CH2", *(
        row.replace(",", ";").replace(".", ",") for row in BARE)]),
    "time is an index": (CH, ["dt = 20 us", "Time,CH1,CH2", *COUNTED]),
    "the interval gives the unit": (CH, ["Sample Interval,2e-5", "Time,CH1,CH2", *IN_MS]),
    "a thinned export": (CH, ["Sample Rate,1GSa/s", "Time (ms),CH1,CH2", *IN_MS]),
    "rigol dho": (CH, ["CH1V,CH2V,t0 =-7.0e-03, tInc = 2.0e-05,", *rows("{a:e},{b:e},,")]),
    "one name twice": (PLACES, ['"Time (s)","Voltage (V)","Voltage (V)"', *rows()]),
    "names in the settings": (CH, ['"Channel Data","CH1","CH2"', "Time (s),U (V),U (V)", *rows()]),
    "yokogawa": (CH, ['"TraceName","CH1","CH2"', '"BlockSize",600,600', '"HResolution",2e-5,2e-5',
                      '"HOffset",0,0', '"Time","12:00:00","12:00:00"', *rows(",{a:.3f},{b:.3f}")]),
    "gw instek": (CH, ["Source,CH1,Source,CH2,", "Vertical Units,V,Vertical Units,V,",
                       "Sampling Period,2e-05,Sampling Period,2e-05,",
                       "Waveform Data,,Waveform Data,,", *rows("{s:e},{a:.3f},{s:e},{b:.3f},")]),
    "a long preamble": (CH, [*SIGROK, *ECHO * 5000, "V DC,V DC", *BARE[:300], *ECHO, *BARE[300:]]),
    "many settings": (CH, [*(f"Key {n},{n},{n}" for n in range(3000)), "TIME,CH1,CH2", *rows()]),
    "ngspice print": (NAMED, ["  rails", *paged(["Index   time   v(voffset)   v(vbias)", "-" * 60],
                                                rows("{n}\t{s:e}\t{a:e}\t{b:e}\t"))]),
    "times that repeat": (NAMED, ["Time (s),voffset,vbias", *rows("{s:.3f},{a:.3f},{b:.3f}")]),
    "a first row with no time": (NAMED, ["time,voffset,vbias", "n/a,0.1,0.2", *rows()]),
    "a footer": (NAMED, ["time,voffset,vbias", *rows(), "", "Max,10,18", "Min,0,0"]),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_breach(layout):
    how, lines = LAYOUTS[layout]
    assert_early(checked(lines, **how))


@pytest.mark.parametrize(
    "heading",
    ["Time (msec)", "Time [milliseconds]", "time_millis", "timeMs", "Zeit in ms", "t/mS", "msec",
     "Elapsed (Milli-Seconds)", "Time (microseconds)", "time_usec", "Time (µs)", "Time (Âµs)",
     "时间（ms）"],
)  # fmt: skip
def test_a_time_unit_may_be_spelt_out(heading):
    is_us = any(word in heading for word in ("micro", "usec", "µ"))
    table = rows("{us:.0f},{a:.3f},{b:.3f}") if is_us else IN_MS
    assert_early(checked([f"{heading},voffset,vbias", *table]))


@pytest.mark.parametrize("heading", ["Time,CH1,CH2", "microseconds,V DC,V DC"])
@pytest.mark.parametrize("step_us", [2, 2.5])
def test_a_time_cut_to_whole_numbers_gives_way_to_the_stated_rate(heading, step_us):
    table = [f"{int(n * step_us)},{row}" for n, row in enumerate(BARE)]
    report = checked([SIGROK[0], "; Samplerate: 400 kHz", heading, *table], **CH)
    assert report.violations[0].value == pytest.approx(1.7 / 8, rel=0.02)


@pytest.mark.parametrize(
    ("lines", "words", "remedy"),
    [
        (["Time,voffset,vbias", *IN_MS], "no unit.*--time-unit ms", {"time_unit": "ms"}),
        (["Time,voffset,vbias", *IN_MS[100:450]], "no unit.*--time-unit", {"time_unit": 1e-3}),
        (["t (ticks),voffset,vbias", *IN_MS], "'ticks'.*--time-unit", {"time_unit": "1 msec"}),
        (["t,voffset,vbias", "(min),V,V", *IN_MS], "'min'.*--time-unit", {"time_unit": "ms"}),
        (["voffset,vbias", *BARE], "no time column.*--interval", {"interval": "20us"}),
        (["index,voffset,vbias", *COUNTED], "sample numbers.*--interval", {"interval": 2e-5}),
        (["time,voffset,vbias", *COUNTED], "sample numbers.*--interval", {"interval": "20 µs"}),
        (["dt,0.02", "voffset,vbias", *BARE], "no time column", {"interval": ".02ms"}),
        (["t (s),voffset,vbias", *rows("0,{a},{b}")], "same time.*--interval", {"interval": 2e-5}),
        (["t (ms),voffset,vbias", *rows("{left},{a},{b}")], "counts down", {"interval": "20us"}),
    ],
)  # fmt: skip
def test_an_unclear_time_is_refused_with_the_flag_that_settles_it(lines, words, remedy):
    with pytest.raises(picodlp.InputError, match=words):
        checked(lines)
    assert_early(checked(lines, **remedy))


def test_a_long_record_with_no_unit_is_in_seconds_if_its_edges_are_quick():
    report = checked(["TIME,voffset,vbias", *rows(), "2,10,18"])
    assert_early(report)
    assert report.warnings == []


@pytest.mark.parametrize("flags", [("--interval", "80"), ("--time-unit", "volts")])
def test_a_flags_time_needs_its_unit_too(flags):
    assert (
        "needs a time with its unit"
        in run("check", "x", "--dmd", "DLP3010", *flags, exits=2).stderr
    )


def test_millivolts_with_no_unit_are_left_out_until_a_scale_says_so():
    lines = ["#timebase=2000000000(ps)", *rows("{s:e},{ma:.0f},{mb:.0f}")]
    with pytest.raises(picodlp.InputError, match=r"'vbias=column 3' --scale vbias=0\.001"):
        checked(lines)
    report = checked(lines, **PLACES)
    assert {verdict.status for verdict in report.rules} == {"not checked"}
    assert "--scale voffset=0.001" in report.warnings[0]
    assert_early(checked(lines, **PLACES, scale={"voffset": 0.001, "vbias": 0.001}))


def test_two_columns_of_one_name_are_told_apart_by_their_place():
    with pytest.raises(picodlp.InputError, match="'column 2' or 'column 3'"):
        checked(["time,U,U", *rows()], map={"vbias": "U"})


def test_a_row_that_was_cut_short_is_no_reading():
    Path("scope.csv").write_text("\n".join(["time,voffset,vbias", *rows()])[:-5])
    assert picodlp.check("scope.csv", "DLP3010").trace["vbias"][-1] > 17


def test_a_second_table_from_ngspice_gets_the_command_that_avoids_it():
    table = rows("{n}\t{s:e}\t{a:e}\t")
    with pytest.raises(picodlp.InputError, match=r"line 602 .*wrdata"):
        checked(["Index time v(voffset)", *table, "Index time v(vbias)", *table])


def test_a_preamble_has_a_limit(monkeypatch):
    monkeypatch.setattr(reader, "MOST_PREAMBLE_LINES", 2000)
    with pytest.raises(picodlp.InputError, match="no table in its first 2,000 lines"):
        checked([*ECHO * 2000, *rows()])


def test_a_fault_after_a_long_preamble_is_given_its_own_line():
    with pytest.raises(picodlp.InputError, match="forwards at line 5603"):
        checked([*ECHO * 5000, "time,voffset,vbias", *rows(), "", "0,0,0"])


SPLINTERS = [
    *',;\t|"#%\n\r\f\0 -+.e∞µ\ufeff٣(', "", "nan", "inf", "-inf", "1e999", "1e-999", "9.9e37",
    "-1e308", "9" * 400, "(" * 3000, " " * 3000, "1," * 3000, "a1" * 3000, "Step Information\n",
    "Increment,0\n", "; Samplerate: 0 Hz\n", "dt=1e300 s\n", "time", "vdd", "proj_on", "parked",
]  # fmt: skip


def damaged(lines, chance):
    lines = lines[: chance.choice([3, 8, 40, 300])]
    for _ in range(chance.randint(1, 4)):
        at = min(int(chance.expovariate(0.2)), len(lines) - 1)
        line, splinter = lines[at], chance.choice(SPLINTERS)
        cut, cells = chance.randint(0, len(line)), line.split(",")
        cells[chance.randrange(len(cells))] = splinter
        lines[at : at + 1] = chance.choice(
            [[line[:cut] + splinter + line[cut:]], [",".join(cells)], [line[:cut]], [line] * 30,
             [chance.choice(lines), line]]
        )  # fmt: skip
    return "\n".join(lines).encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")


def fuzz(seeds):
    """How many were judged. Anything but a report or a plain refusal is raised."""
    five = draw(GOOD | {"power_fail": [(30, 3.3), (31, 0)]}, rows=300, noise=0.01, bits=8)
    table = [",".join(f"{v:.5g}" for v in row) for row in np.column_stack(list(five.values()))]
    sources, judged = [*LAYOUTS.values(), *[(NAMED, [",".join(five), *table])] * 10], 0
    for seed in seeds:
        chance = random.Random(seed)
        how, lines = chance.choice(sources)
        Path("fuzz.csv").write_bytes(damaged(lines, chance))
        try:
            report = picodlp.check("fuzz.csv", board="ref-dlp3010", **how)
        except picodlp.InputError:
            continue
        assert all(np.isfinite(v.value or 0) for v in report.rules + report.timings), seed
        judged += 1
    return judged


@pytest.mark.filterwarnings("error")
def test_no_damage_brings_a_traceback():
    assert 50 < fuzz(range(250)) < 250


@pytest.mark.parametrize("cell", ["(14)", "14-", "-14 V", ""])
def test_a_rail_whose_column_holds_no_numbers_is_not_dropped_in_silence(cell):
    rows = [f"{row},{cell}" for row in lines(draw({"vbias": GOOD["vbias"]}, 700))]
    Path("named.csv").write_text("\n".join(["Time (s),VBIAS,VRESET", *rows]))
    Path("mapped.csv").write_text("\n".join(["Time (s),CH1,CH2", *rows]))

    [warning] = picodlp.check("named.csv", "DLP3010").warnings
    assert "'VRESET' of named.csv is empty, or does not hold plain numbers" in warning
    with pytest.raises(picodlp.InputError, match=r"'CH2' of mapped\.csv is empty, or"):
        picodlp.check("mapped.csv", "DLP3010", map={"vbias": "CH1", "vreset": "CH2"})
