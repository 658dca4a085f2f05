"""`make mutants`: takes each guard out of a copy of the source, and sees a test fail for it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("firmware/picodlp_firmware", "hal/picodlp_hal")
FIRST = ("power", "heat", "controls", "link", "evaluation_boards", "pico")
TESTS = [f"tests/firmware/test_{name}.py" for name in FIRST] + ["tests/tools/test_simulator.py"]

# By file: the guard, the text that is the guard, and what takes its place.
MUTANTS = {
    "picodlp_firmware/power/discrete.py": [
        ("logic first", "yield from self._await_range(LOGIC)", "pass"),
        ("wait for VOFFSET", 'yield from self._await_range(("voffset",))', "pass"),
        ("2 ms wait", 'yield self._config["dmd"]["bias_delay_us"]', "pass"),
        ("rails before PROJ_ON", 'yield from self._await_range(("vbias", "vreset"))', "pass"),
        ("park time", "yield from self._await_park()", "pass"),
        ("wait for VBIAS to fall", 'yield from self._await_fall(("vbias",)', "((0,)"),
        ("logic last", "yield from self._await_fall(HIGH", "(HIGH"),
        ("collapsed VOFFSET", "if self._meter.offset_has_collapsed(mv):", "if False:"),
        ("pins that would fall", "self._platform.keeps_pins_driven or", "True or"),
    ],
    "picodlp_firmware/power/switched.py": [
        ("off time", "_OFF_TIME_US = 201_000", "_OFF_TIME_US = 0"),
        ("power-fail interrupt", "self._power_fail.on_falling(self.on_power_fail)", "pass"),
        ("power-fail poll", "(self._power_fail and not self._power_fail.read())", "False"),
        ("rail watch", "self._meter.check(self._expected_up)", "pass"),
        ("blind decay time", "yield worst_case.left_us()", "yield 0"),
        ("stuck rail holds", "if not high:", "if not high or late:"),
        ("start discharged", "            if high:\n", "            if False:\n"),
    ],
    "picodlp_firmware/rails.py": [
        ("ADC error allowance", "least + error <= abs", "least - error <= abs"),
        ("ADC stuck low", "if code == 0:", "if False:"),
    ],
    "picodlp_firmware/thermal.py": [
        ("heat trip", 'if array_mc >= self._limits["park_mc"]:', "if False:"),
        ("dimming", "leds.dim()", "pass"),
        ("hysteresis", "_HYSTERESIS_MC = 3000", "_HYSTERESIS_MC = 0"),
        ("cold start", 'if self.sensor_mc < self._limits["min_mc"]:', "if False:"),
        ("sensor fault", "            raise self.failure", "            return"),
    ],
    "picodlp_firmware/supervisor.py": [
        ("heartbeat", "if self._lease and not self._lease.left_us():", "if False:"),
        ("fault latch", 'raise Failure("latched', 'Failure("latched'),
        ("first cause", "self.fault = self.fault or failure", "self.fault = failure"),
        ("not before ready", "if self.state != ON and not (", "if False and not ("),
    ],
    "picodlp_firmware/booting.py": [
        ("HOST_IRQ busy first", "yield from self._await(irq, not", "self._await(irq, not")
    ],
    "picodlp_firmware/picture.py": [
        ("safe writes only", "not controller.commands.find(name).marks & SAFE", "False"),
        ("LED range", "leds.check(codes_of(fields), leds.cap)", "pass"),
        ("restart noticed", "if (yield from self.controller.has_lost_settings()):", "if False:"),
        ("error bits", "if grave and not stale:", "if False:"),
    ],
    "picodlp_firmware/leds.py": [
        ("no undoing the dimming", "if self._ceiling and _lower", "if 0 and _lower")
    ],
    "picodlp_firmware/link.py": [
        ("CRC", 'crc.lower() != f" {crc32(body):08x}".encode()', "False"),
        ("run once", "if line and line == self._last_line:", "if False:"),
    ],
    "picodlp_firmware/loop.py": [("down at the end", "supervisor.release()", "pass")],
    "picodlp_firmware/pico.py": [
        ("no watchdog on discrete rails", "if _may_reset(config) else", "if True else")
    ],
    "picodlp_hal/controllers/base.py": [("read-back", "if difference:", "if False:")],
    "picodlp_hal/controllers/dlpc34xx.py": [("refusal", "if reasons is not None:", "if False:")],
    "picodlp_hal/tmp411.py": [
        ("open diode", "if status & _OPEN:", "if False:"),
        ("shorted diode", "if high == 0:", "if False:"),
    ],
    "picodlp_hal/backends/pico.py": [("Ctrl-C off", "micropython.kbd_intr(-1)", "pass")],
}


def first_failure(file=None, guard="", stand_in=""):
    with tempfile.TemporaryDirectory() as copy:
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(copy, Path(package).name))
        if file:
            source = Path(copy, file).read_text()
            assert source.count(guard) == 1, f"{file} no longer has {guard!r} just once"
            mutated = source.replace(guard, stand_in)
            compile(mutated, file, "exec")  # a syntax error would be caught for the wrong reason
            Path(copy, file).write_text(mutated)
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-xq",
            "--tb=no",
            "-p",
            "no:cacheprovider",
            *TESTS,
        ]
        environment = os.environ | {"PYTHONPATH": copy}
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    failed = re.search(r"FAILED \S+::(\w+)|(KeyboardInterrupt)", done.stdout)
    assert failed or done.returncode == 0, done.stdout
    return failed and (failed[1] or failed[2])


def main():
    assert not first_failure(), "the tests fail with every guard in place"
    mutants = [(name, file, *texts) for file, each in MUTANTS.items() for name, *texts in each]
    survivors = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        catchers = pool.map(lambda mutant: first_failure(*mutant[1:]), mutants)
        for (name, *_), catcher in zip(mutants, catchers, strict=True):
            print(f"{name:<32}{catcher or 'SURVIVED'}", flush=True)
            survivors += not catcher
    print(f"{len(mutants) - survivors} of {len(mutants)} caught.")
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main())
