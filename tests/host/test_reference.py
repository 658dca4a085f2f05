"""The generated pages are current, and leave out no name, field, argument or error."""

import ast
import dataclasses
import inspect
import re
import runpy
import sys
from importlib import import_module
from pathlib import Path

import pytest

import picodlp
from picodlp.links.advice import ADVICE
from picodlp.projector.projector import Projector
from picodlp_firmware import states
from picodlp_firmware.picture.controls import known_settings
from picodlp_hal.controllers.base import COLORS, PATTERNS
from support import ROOT, run

# The hyphenated words of the firmware and the HAL that do not name an error.
STATE_MACHINE = {*states.STATES, states.TURN_ON, states.TURN_OFF, states.SEEN_LIT}
EVENTS_AND_PROTECTIONS = {"found-running", "host-lost", "host-reset", "led-range", "rail-range"}
# Which argument of each of these is the error's name.
PLACE_OF_NAME = {"Failure": 0, "BusError": 0, "error_for": 0, "DeviceError": 1, "InputError": 1}


@pytest.fixture
def api(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    return import_module("generate.api")


def test_the_generated_pages_are_current(api, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["generate", "."])
    runpy.run_module("generate")

    pages = sorted(Path().glob("*.md"))
    assert [page.stem for page in pages] == ["api", "cli", "commands", "faults"]
    for page in pages:
        kept = (ROOT / "docs" / page).read_text(encoding="utf-8")
        assert kept == page.read_text(encoding="utf-8"), "run `make docs`"


def test_the_api_page_has_every_public_name_field_and_argument(api):
    things = [thing for section in api.SECTIONS.values() for thing in section]
    assert set(picodlp.__all__) - {thing.__name__ for thing in things} == {"__version__"}

    methods = [m for thing in things for m in vars(thing).values() if inspect.isfunction(m)]
    for thing in things + methods:
        text = inspect.getdoc(thing) or ""
        described = [name for name, _ in api.entries(text)]
        if dataclasses.is_dataclass(thing):
            assert described == [field.name for field in dataclasses.fields(thing)]
        elif "Args:" in text:
            assert described == [p for p in inspect.signature(thing).parameters if p != "self"]


def test_the_api_page_has_every_setting_pattern_and_colour(api):
    described = dict(api.entries(inspect.getdoc(Projector.configure)))

    assert set(described) == {field.name for field in known_settings()}
    assert set(re.findall("`(.*?)`", described["pattern"])) == set(PATTERNS)
    assert set(re.findall("`(.*?)`", described["pattern_color"])) == {"pattern", *COLORS}


def nodes_in(*folders):
    for folder in folders:
        for path in (ROOT / folder).rglob("*.py"):
            if path.name != "advice.py":
                yield from ast.walk(ast.parse(path.read_bytes()))


def strings(nodes):
    return {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def names_given_to_errors(nodes):
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if (place := PLACE_OF_NAME.get(getattr(call.func, "id", None))) is not None:
            yield from strings(call.args[place : place + 1])


def test_every_error_has_advice_and_all_advice_has_an_error():
    portable, host = list(nodes_in("firmware", "hal")), list(nodes_in("host"))
    # A name may reach its error through a table or a variable, so any hyphenated word counts.
    words = {text for text in strings(portable) if re.fullmatch(r"[a-z]+(-[a-z]+)+", text)}
    words -= {*STATE_MACHINE, *EVENTS_AND_PROTECTIONS, *PATTERNS}

    assert {*words, *names_given_to_errors(portable + host)} - set(ADVICE) == set()
    assert set(ADVICE) - strings(portable + host) == set()


def test_no_summary_in_the_help_is_cut_short_on_a_terminal_of_80_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for group in ([], ["boards"], ["sim"], ["flash"]):
        summaries = run(*group, "--help").stdout.partition("Options:")[2]
        assert "Show this message" in summaries
        assert "..." not in summaries
