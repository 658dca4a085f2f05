"""Runs a selftest. However it ends, the board is put back and what was learnt is kept."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from picodlp_boards.errors import DeviceError, InputError
from picodlp_boards.files import load_board
from picodlp_boards.schema import Board
from picodlp_tools.sim.simulator import Simulator

from ...links.calls import Fields, Link, greet
from ...links.memory import MemoryWire
from ...projector.connecting import board_to_simulate, named_board, open_link
from ...projector.projector import Projector
from ...projector.results import Status
from ..board_doubts import doubts
from ..doctor import Finding, machine, note, warning
from . import comparing, restoring
from .report import Found, Report, Step
from .script import Question, script
from .transfers import Recording

Ask = Callable[[str], bool | None]
Say = Callable[[str], None]


def selftest(
    target: str | None, board: str | None, *, sim: bool, ask: Ask | None, say: Say
) -> Report:
    """A failure of the board, or Ctrl-C, is not raised: it is the report's `stopped_by`."""
    if sim:
        simulator = Simulator(board_to_simulate(target, board))
        report = try_board(*greet(MemoryWire(simulator)), simulator.board, ask, say, simulator)
        report.doctor = _doctor(simulator.board, simulator.board.name, is_here=False)
        return report
    name = named_board(board)
    named = load_board(name) if name else None
    try:
        link, hello = open_link(target, board)
    except DeviceError as error:  # the doctor's findings are then the useful part
        report, hello = Report(stopped_by=error), {}
    else:
        named = named if named and named.name == hello["board"] else None
        report = try_board(link, hello, named, ask, say)
    is_here = not (target or os.environ.get("PICODLP_CONNECT") or hello.get("simulated"))
    if not isinstance(report.stopped_by, KeyboardInterrupt):
        report.doctor = _doctor(named, name, is_here)
    return report


def try_board(
    link: Link,
    hello: Fields,
    board: Board | None,
    ask: Ask | None,
    say: Say,
    simulator: Simulator | None = None,
) -> Report:
    """It closes the link. `board` is None if its file is not at hand."""
    report, recording = Report(hello, board), Recording(link)
    with (
        _keeping_the_cause(report),
        Projector(link, hello, None, simulator) as projector,
        recording.running(in_background=simulator is None),
    ):
        _Trial(projector, report, recording, ask, say).run()
    report.transfers = recording.transfers
    report.transfers_lost = recording.count - len(recording.transfers)
    if report.transfers_lost:
        report.notes.append(
            f"The record lacks {report.transfers_lost} of {recording.count} bus transfers. They "
            "probably came faster than the link could carry them."
        )
    if recording.problem:
        report.notes.append(f"The record of bus transfers is not whole. {recording.problem}")
    report.differences = list(comparing.differences(report))
    return report


class _Trial:
    def __init__(
        self, projector: Projector, report: Report, recording: Recording, ask: Ask | None, say: Say
    ) -> None:
        self._projector = projector
        self._report = report
        self._recording = recording
        self._ask = ask
        self._say = say
        self._has_changed_it = False

    def run(self) -> None:
        report, projector = self._report, self._projector
        report.status["before"] = before = projector.status()
        if not report.board:
            report.board = comparing.nearest_board(report.hello, before.led_range)
            if report.board.name != before.board:
                report.notes.append(
                    f"The models were those of {report.board.name}. For a closer comparison, and "
                    "for the doctor's findings, give the board's own file with --board."
                )
        _require_fit(before)
        try:
            with _keeping_the_cause(report):
                self._follow_script(self._start(before.state == "on"))
                report.status["during"] = projector.status()
        finally:
            self._finish(was_on=before.state == "on")

    def _finish(self, was_on: bool) -> None:
        report, projector = self._report, self._projector
        try:
            self._put_back()
        except KeyboardInterrupt as interrupt:
            if report.stopped_by:  # only a second Ctrl-C cuts this short
                report.left_changed = ["The test was interrupted while it put the settings back."]
                raise
            report.stopped_by = interrupt
            self._put_back()
        with _keeping_the_cause(report):
            self._turn_off(was_on)
        report.status["after"] = projector.status()
        report.events = projector.events()

    def _start(self, is_on: bool) -> Found:
        """A board that runs by itself can be read before `on` changes its settings."""
        report, projector = self._report, self._projector
        self._say(f"Testing {report.hello['board']} with its LEDs low. Ctrl-C puts it back.")
        can_be_read = is_on or report.hello["power"] == "external"
        early = restoring.take_stock(projector) if can_be_read else None
        report.found = early
        if not is_on:
            self._do(Step("on"))
            if not (early and early.rows):
                early = restoring.take_stock(projector)
        assert early
        report.found = replace(early, is_on=is_on, led_range=projector.status().led_range)
        return report.found

    def _follow_script(self, found: Found) -> None:
        has_worked = True
        for item in script(self._report.hello, found):
            if not isinstance(item, Question):
                if has_worked or not item.arguments.get("caic"):  # CAIC needs the lowered maximum
                    has_worked = self._do(item)
            elif self._ask and has_worked:
                self._report.answers[item.name] = self._ask(item.text)

    def _do(self, step: Step) -> bool:
        """Returns whether it worked. Raises if the board is no longer on."""
        first, self._has_changed_it = self._recording.collect(), True
        step = step.run_on(self._projector)
        step.transfers = first, self._recording.collect()
        self._report.steps.append(step)
        if step.error and (status := self._projector.status()).state != "on":
            if status.fault and step.action != "on":
                raise DeviceError(status.fault.message, status.fault.name)
            raise DeviceError(step.message, step.error)
        return not step.error

    def _put_back(self) -> None:
        report, found = self._report, self._report.found
        if not (found and self._has_changed_it):
            return
        if self._projector.status().state == "on":
            self._say("Putting it back as it was.")
            report.left_changed = restoring.put_back(self._projector, found, report.hello)
        elif found.is_on or (report.hello["power"] == "external" and len(report.steps) > 1):
            report.left_changed = ["The board did not stay on, so its settings were not put back."]

    def _turn_off(self, was_on: bool) -> None:
        """Closing would do it too, but the record and the log would then miss the way down."""
        state = self._projector.status().state
        is_ours = self._has_changed_it and not was_on
        if state == "stopping" or (is_ours and state in ("starting", "on")):
            self._projector.off()


def _require_fit(status: Status) -> None:
    """Refuse a board that could not be put back as it is."""
    if status.dimmed:
        raise DeviceError("The LEDs are dimmed for heat. Let it cool, and try again.", "dimmed")
    for problem in status.warnings:
        if problem.name == "mirrors-locked" and status.state == "on":
            raise DeviceError(problem.message, problem.name)


@contextmanager
def _keeping_the_cause(report: Report) -> Iterator[None]:
    try:
        yield
    except (DeviceError, KeyboardInterrupt) as cause:
        report.stopped_by = report.stopped_by or cause


def _doctor(board: Board | None, name: str, is_here: bool) -> list[Finding]:
    """It runs once our own connection has closed, since it makes one of its own."""
    if board and is_here:
        try:
            return list(machine.check_machine(board, name, machine.this_model()))
        except InputError as error:  # such as a boot file that cannot be read
            return [warning("machine", str(error))]
    why = "The board is simulated, or on another machine, or its file was not given"
    skipped = note("machine", f"{why}, so this machine was not checked.", "picodlp doctor")
    return [*(warning("board-file", doubt) for doubt in (doubts(board) if board else ())), skipped]
