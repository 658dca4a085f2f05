"""What programs are written against. A line of surface.txt may never go or change."""

import dataclasses
import inspect
from pathlib import Path

import click
from PIL import Image

import picodlp
from picodlp.cli.root import cli
from picodlp.projector import results
from picodlp.projector.commands import Commands
from picodlp_firmware import link
from picodlp_firmware.picture.controls import known_settings
from picodlp_firmware.service import METHODS
from picodlp_hal import ports
from picodlp_tools.budget import Budget, Limit
from picodlp_tools.captures.check import CheckReport
from picodlp_tools.rules import RULES, Verdict
from picodlp_tools.sim.faults import FAULTS
from picodlp_tools.sim.simulator import Simulator
from picodlp_tools.trace import Trace
from picodlp_tools.wear import Region, Wear
from support import run, run_json, simulated

CLASSES = (
    picodlp.Projector, Commands, Simulator, Trace, results.Status, results.Problem, results.Pmic,
    results.Temperatures, results.Event, picodlp.Flip, picodlp.PlayReport, CheckReport, Verdict,
    Budget, Limit, Wear, Region, ports.Clock, ports.Pin, ports.I2c, ports.Spi, ports.Uart,
    ports.Stream, ports.Platform,
)  # fmt: skip
COMMANDS = (
    "demo dot.png", "on --sim", "log --sim", "play dot.png --sim", "led 1 --sim",
    "commands curtain --sim", "boards", "boards check bench-rails", "boards new bench-rails",
    "doctor --config config.txt --board dlpdlcr160cpevm", "deploy --board ref-dlp3010-pico --out x",
    "sim run power-loss", "sim campaign --runs 1", "check demo-out/trace.csv --dmd DLP3010",
    "budget --dmd DLP3010 --ceramic 20 --watts 1", "wear dot.png",
)  # fmt: skip


def signature(function):
    if not inspect.isfunction(function):
        return ""
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return str(inspect.Signature(bare))


def python_names():
    for name in picodlp.__all__:
        yield f"picodlp.{name}{signature(getattr(picodlp, name))}"
    for kind in CLASSES:
        fields = (
            [each.name for each in dataclasses.fields(kind)]
            if dataclasses.is_dataclass(kind)
            else []
        )
        for name in {*fields, *vars(kind)}:
            value = vars(kind).get(name)
            if not name.startswith("_"):
                yield f"{kind.__name__}.{name}{signature(value)}"


def flags(command, path):
    yield path
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in parameter.opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def keys(value, path):
    if isinstance(value, list) and value:
        yield from keys(value[0], f"{path}[]")
    for key in value if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from keys(value[key], f"{path}.{key}")


def json_keys():
    Image.new("L", (4, 4)).save("dot.png")
    Path("config.txt").write_text("enable_uart=1")
    for command in COMMANDS:
        words = command.split()
        name = " ".join(words[: 2 if words[0] in ("sim", "boards") else 1])
        found = run_json(*words)
        if name in ("log", "led"):  # the rest is a status
            found = {
                key: found[key]
                for key in ("state", "protections", "events", "settings")
                if key in found
            }
        yield from keys(found, f"json {name} ")


def link_methods():
    projector = simulated("ref-dlp3010")
    projector.on()
    yield f"link version {link.PROTOCOL}"
    yield from (f"link configure {field.name}" for field in known_settings())
    for method, parameters in METHODS.items():
        yield from (f"link {method} {name}".strip() for name in ["", *(parameters or ())])
    for method in ("hello", "status", "events", "on"):
        yield from keys(projector._supervisor.call(method), f"link {method} ")
    yield from (f"trace {column}" for column in projector.sim.trace())


def surface():
    names = [f"rule {rule}" for rule in RULES] + [f"fault {fault}" for fault in FAULTS]
    return {*python_names(), *flags(cli, "picodlp"), *json_keys(), *link_methods(), *names}


def parameters_of(line):
    listed = line.partition("(")[2].removesuffix(")")
    return list(inspect.signature(eval(f"lambda {listed}: None")).parameters.values())


def extends(new_line, old_line):
    """Whether every call that the old signature allowed still means the same."""
    if "(" not in old_line or new_line.partition("(")[0] != old_line.partition("(")[0]:
        return False
    new, old = parameters_of(new_line), parameters_of(old_line)
    by_name = {each.name: each for each in new}
    for place, was in enumerate(old):
        now = by_name.pop(was.name, None)
        if not now or now.kind != was.kind or was.default not in (was.empty, now.default):
            return False
        if was.kind != was.KEYWORD_ONLY and new.index(now) != place:
            return False
    return all(added.default is not added.empty for added in by_name.values())


def test_the_public_surface_is_kept():
    now = surface()
    kept = set(Path(__file__).with_name("surface.txt").read_text().splitlines())
    gone = [old for old in kept - now if not any(extends(new, old) for new in now)]

    assert not gone, "these have gone or changed"
    assert not now - kept, "add to surface.txt:\n" + "\n".join(sorted(now - kept))


def test_a_signature_may_only_gain_optional_parameters():
    assert extends("f(a=None, *, b=1, c=2)", "f(a, *, c=2)")
    for changed in (
        "f(a, *, c=3)",
        "f(a, *, b, c=2)",
        "f(b=1, a=1, *, c=2)",
        "f(a)",
        "g(a, *, c=2)",
    ):
        assert not extends(changed, "f(a, *, c=2)")


def test_version_and_completion(monkeypatch):
    assert picodlp.__version__ in run("--version").stdout
    for name, value in {"_CLI_COMPLETE": "bash_complete", "COMP_CWORD": "3"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("COMP_WORDS", "picodlp on --board ref-dlp39")
    assert run().stdout == "plain,ref-dlp390tp\n"
