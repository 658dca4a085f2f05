"""demo and sim: the commands that run on the simulator alone."""

import time
from pathlib import Path

import click

from picodlp_boards.dmd import RAILS
from picodlp_boards.files import load_board
from picodlp_tools.sim.faults import FAULTS

from ..projector.connecting import named_board
from . import options, output
from .output import json_option

_BOARD = "bench-rails"
_SCENARIOS = "\b\nSCENARIO is one of:\n" + "\n".join(
    f"  {name:<20}{fault.summary}" for name, fault in FAULTS.items()
)

always_simulated = click.option("--sim", is_flag=True, expose_value=False, hidden=True)


@click.command("demo")
@click.argument("file", required=False)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="demo-out",
    show_default=True,
    metavar="DIR",
    help="The folder for trace.csv and report.png.",
)
@options.board_option(_BOARD)
@always_simulated
@json_option
def demo_command(file: str | None, out: Path, board: str | None) -> None:
    """Run a short demonstration on a simulated projector.

    It powers the projector up, plays FILE or a short animation, and then cuts the input power. It
    checks the simulated rail voltages against the DMD's data sheet, and plots them.
    """
    from picodlp_tools.rules import violations

    from ..bench.demo import Animation, run_demo
    from ..frames.opening import open_source

    source = Animation("The animation") if file is None else open_source(file)
    with source, output.progress("Playing", source.count) as advance:
        demo = run_demo(source, board or _BOARD, out, advance)
    when, played, broken = demo.when, demo.played, violations(demo.verdicts)
    figures = {
        "offset_to_bias_ms": round((when.vbias_starts - when.voffset_settled) * 1000, 3),
        "greatest_bias_offset_v": round(when.greatest_delta_v, 3),
        "power_fail_to_parked_ms": round((when.parked - when.power_fails) * 1000, 3),
    }
    timeline = {
        "logic rails up": when.logic_up,
        "VOFFSET settled": when.voffset_settled,
        "VBIAS and VRESET up": when.rails_up,
        f"mirrors running, then {played.frames_shown} frames shown": when.mirrors_run,
        "plug pulled": when.power_fails,
        "mirrors parked": when.parked,
        "high rails within 4 V": when.discharged,
        "logic off": when.logic_off,
    }
    lines = [
        f"{demo.board}, simulated",
        *(f"{time_s * 1000:10.1f} ms  {what}" for what, time_s in timeline.items()),
        "",
        f"VOFFSET settled to VBIAS     {figures['offset_to_bias_ms']:6.2f} ms  (at least 2)",
        f"Greatest |VBIAS − VOFFSET|   {figures['greatest_bias_offset_v']:6.2f} V   (at most 10.5)",
        f"Power failure to parked      {figures['power_fail_to_parked_ms']:6.2f} ms",
        "",
        *([str(verdict) for verdict in broken] or ["No data sheet rule was broken."]),
        f"Wrote {out / 'trace.csv'} and {out / 'report.png'}",
    ]
    output.warn(played.warning)
    files = {"trace": out / "trace.csv", "report": out / "report.png"}
    data = {"board": demo.board} | output.fields_of(played) | figures | files
    output.result(data | {"violations": broken, "rules": demo.verdicts}, "\n".join(lines))
    raise SystemExit(1 if broken else 0)


@click.group("sim")
def sim_command() -> None:
    """Inject faults into a simulated projector, and check the result."""


@sim_command.command("run", epilog=_SCENARIOS)
@click.argument("scenario", shell_complete=options.completing(FAULTS))
@click.option(
    "--at-ms",
    type=float,
    metavar="MS",
    help="When to inject the fault, in milliseconds after the request to turn on. [default: soon "
    "after the projector is on]",
)
@click.option(
    "--rail",
    type=click.Choice(RAILS, case_sensitive=False),
    default="vbias",
    show_default=True,
    help="The rail that is affected, for a fault of a rail or of its measurement.",
)
@options.output_option("--trace", "CSV", "Save the simulated rail voltages in this file.")
@options.board_option(f"$PICODLP_BOARD, or else {_BOARD}")
@always_simulated
@json_option
def run_command(
    scenario: str, at_ms: float | None, rail: str, trace: Path | None, board: str | None
) -> None:
    """Inject one fault into a simulated projector.

    It turns the projector on, injects the fault, and checks the run against the DMD's data sheet.
    The exit status is 1 if any rule was broken, even one that no firmware could have kept.
    """
    from picodlp_tools.sim.referee import referee
    from picodlp_tools.sim.scenario import Run, one_fault

    from ..links.advice import explain

    loaded = load_board(named_board(board, _BOARD))
    run = Run(one_fault(loaded, scenario, at_ms, rail))
    judged, zero_us, done = referee(run), run.sim.rig.zero_us, run.done[0]
    if trace:
        run.sim.trace().write_csv(trace)
    happenings = [(done.at_us, "injected", done.fault), *run.events]
    happenings.sort(key=lambda event: event[0] // 1000)  # an event's time is in whole ms
    events = [
        {"time_s": max(0, at_us - zero_us) / 1e6, "name": name, "detail": detail}
        for at_us, name, detail in happenings
        if at_us > zero_us - 2000
    ]
    fault = {"name": run.latched[0][1], "detail": run.latched[0][2]} if run.latched else None
    clean = "No data sheet rule was broken."
    if not loaded.has_limits:
        clean = f"We lack the {loaded.dmd}'s data sheet, so its rails were not judged."
    lines = [
        f"{done.fault} on {run.plan.board.name}, simulated",
        *(f"{e['time_s']:9.3f} s  {e['name']}  {e['detail']}".rstrip() for e in events),
        "",
        explain(**fault) if fault else "No fault was latched.",
        *(f"Forced by the fault itself: {verdict}" for verdict in judged.forced),
        *(f"FAILED: {failure}" for failure in judged.failures),
        *([] if judged.violations else [clean]),
    ]
    data = {
        "scenario": done.fault,
        "board": run.plan.board.name,
        "state": run.state,
        "fault": fault,
        "events": events,
    }
    output.result(data | output.fields_of(judged), "\n".join(lines))
    raise SystemExit(1 if judged.violations or judged.failures else 0)


@sim_command.command("campaign")
@click.option(
    "--runs",
    type=click.IntRange(1, 10_000_000),
    default=500,
    show_default=True,
    help="The number of runs.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    show_default=True,
    help="The random seed of the first run. Each later run takes the next number.",
)
@options.board_option("every shipped board")
@always_simulated
@json_option
def campaign_command(runs: int, seed: int, board: str | None) -> None:
    """Simulate many runs with random faults, and check each one.

    The faults, their timing and the host's commands are all random. It uses every CPU core. With
    --board, one extra run cuts the input power while the projector is on, unless the board switches
    its own rails.
    """
    from picodlp_tools.sim.campaign import campaign
    from picodlp_tools.sim.cores import core_count

    started = time.perf_counter()
    with output.progress("Running", runs) as advance:
        outcome = campaign(runs, seed, board, advance, core_count())
    rate = runs / (time.perf_counter() - started)
    lines = [f"{runs} simulated runs, {len(outcome.failures)} failed ({rate:.0f} a second)."]
    if outcome.forced:
        lines.append(
            "\nRules that the injected fault itself broke, which no firmware could prevent:"
        )
        lines += [f"{count:7}  {what}" for what, count in sorted(outcome.forced.items())]
    for failure in outcome.failures:
        lines.append(f"\n{' and '.join(failure.faults)} on {failure.board}:")
        lines += [*(f"  {reason}" for reason in failure.reasons), f"  Replay: {failure.replay}"]
    output.result(outcome, "\n".join(lines))
    raise SystemExit(1 if outcome.failures else 0)
