"""Runs a selftest's steps again on the simulator, and says where the two differ."""

from collections.abc import Iterator

from msgspec.structs import replace

from picodlp_boards.errors import InputError
from picodlp_boards.files import load_board, shipped_names
from picodlp_boards.schema import Board
from picodlp_hal.controllers import driver_for
from picodlp_hal.controllers.base import UPRIGHT
from picodlp_tools.sim.simulator import Simulator

from ...links.calls import Fields, greet
from ...links.memory import MemoryWire
from ...projector.projector import Projector
from ...projector.results import Status
from . import script
from .report import Difference, Report, Step
from .restoring import put_back

_UPRIGHT_FLIPS = {flips: name for name, flips in UPRIGHT.items()} | {(False, False): "none"}
# These tell of the room, or of how the board is being run, and not of how it is built.
_CIRCUMSTANCES = ("warm", "unguarded", "not-parked", "own-light")


def nearest_board(hello: Fields, led_range: list[int]) -> Board:
    """A shipped board to stand in for one whose file is not at hand."""
    boards = [load_board(name) for name in shipped_names()]
    boards = [board for board in boards if board.chipset.part == hello["dmd"]]
    if not boards:
        raise InputError(f"This picodlp has no model of a {hello['dmd']}. Give --board FILE.")
    board = max(
        boards,
        key=lambda board: (
            board.controller.part == hello["controller"],
            board.name == hello["board"],
            board.power.kind == hello["power"],
            board.video.input == hello["video"]["input"],
        ),
    )
    least, most = led_range
    return replace(
        board,
        controller=replace(board.controller, part=hello["controller"]),
        optics=replace(board.optics, upright_flips=hello.get("upright_flips")),
        leds=board.leds and replace(board.leds, min_code=least, max_code=most),
    )


def differences(report: Report) -> Iterator[Difference]:
    yield from _from_models(report)
    yield from _on_the_wall(report)


def _from_models(report: Report) -> Iterator[Difference]:
    if not (report.board and report.steps):
        return
    simulator = Simulator(report.board)
    link, hello = greet(MemoryWire(simulator))
    with Projector(link, hello, None, simulator) as model:
        if report.steps[0].action == "on" or model.status().state != "on":
            model.on()
        if report.found and report.found.is_on:  # what its user has set is no difference
            put_back(model, report.found, hello)
        has_own_light = any(step.error == "own-light" for step in report.steps)
        for step in report.steps:
            modelled = step.run_on(model)
            if not (has_own_light and "_led_" in step.action):  # no known levels could be set
                yield from _between(step, modelled)
        if "during" in report.status:
            yield from _in_status(report.status["before"], report.status["during"], model.status())


def _between(real: Step, model: Step) -> Iterator[Difference]:
    if real.reply is None or model.reply is None:
        if real.error not in (model.error, *_CIRCUMSTANCES):
            yield Difference(str(real), _outcome(real), _outcome(model))
    elif "temperature" not in real.action:
        keys = [key for key in real.reply if real.reply[key] != model.reply.get(key)]
        keys = [key for key in keys if key != "aborted_opcode"]  # the echo of an earlier refusal
        if keys:
            yield Difference(str(real), _values(real.reply, keys), _values(model.reply, keys))


def _in_status(before: Status, real: Status, model: Status) -> Iterator[Difference]:
    usual = {*_CIRCUMSTANCES, *(warning.name for warning in model.warnings)}
    for warning in real.warnings:
        if warning.name not in usual:
            yield Difference("status", f"{warning.name}: {warning.detail}", "no such warning")
    if errors := [error for error in real.errors if error not in model.errors]:
        yield Difference("the controller's error bits", ", ".join(errors), "none")
    if retries := real.retries - before.retries:
        yield Difference("transfers that had to be repeated", str(retries), "0")


def _on_the_wall(report: Report) -> Iterator[Difference]:
    answers = report.answers
    for question in (script.PICTURE, script.RED, script.BLUE, script.FLIP, script.CURTAIN):
        if answers.get(question.name) is False:
            yield Difference(question.text, "no", "yes")
    left, top = answers.get(script.LEFT.name), answers.get(script.TOP.name)
    if False in (left, top):
        wrong = ["mirrored left to right"] * (left is False) + ["upside down"] * (top is False)
        found = " and ".join(wrong) + _upright_advice(report, left, top)
        yield Difference("the picture with no flip set", found, "upright")


def _upright_advice(report: Report, left: bool | None, top: bool | None) -> str:
    """The board file's line, from the controller's own flips when the questions were asked."""
    read = "read_" + driver_for(report.hello["controller"]).ORIENTATION
    flips = [step.reply for step in report.steps if step.action == read][-1] or {}
    if None in (left, top) or "short_axis_flip" not in flips:
        return ""
    across, down = flips["short_axis_flip"], flips["long_axis_flip"]
    upright = _UPRIGHT_FLIPS[across == left, down == top]
    return f'; put upright_flips = "{upright}" under [optics] in the board file'


def _outcome(step: Step) -> str:
    if step.reply is None:
        return step.message.split(". ")[0]
    return _values(step.reply, list(step.reply)) or "done"


def _values(reply: Fields, keys: list[str]) -> str:
    return " ".join(f"{key}={reply.get(key)}" for key in keys)
