"""`make mutants`: plants each of mutmut's one-line bugs in the safety code, and tests for it.

    python tests/mutants.py [--again] [FILE ...]

A mutant is killed if a test fails or hangs. The run fails if under 95 % are killed, or if
`mutants_survived.txt` does not say why a survivor is harmless. Each FILE is a pattern such as
`power/*.py`. `--again` tries only the mutants that are neither explained nor killed before.

mutmut makes the mutants. Each is tried in a forked process, so the checkout is never
changed. `mutmut run` would leave out constants, the table of states and properties, and it never
deletes a call. Here those are mutated too, and have a score of their own.
"""

import argparse
import ast
import contextlib
import gc
import importlib
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from functools import cache, partial
from importlib.machinery import SourceFileLoader
from pathlib import Path

import coverage
import libcst as cst
import pytest
from mutmut.mutation.file_mutation import create_mutations
from mutmut.mutation.mutators import mutation_operators

import picodlp_firmware
from picodlp_tools.sim import rig

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = Path(picodlp_firmware.__file__).parent
EXPLAINED = ROOT / "tests/mutants_survived.txt"
LAST_RUN = ROOT / "build/mutants.json"

LEAST_PERCENT = 95
FILES = (
    "supervisor.py", "states.py", "sequences.py", "heartbeat.py", "power/*.py", "thermal.py",
    "leds.py", "picture/led_writer.py",
)  # fmt: skip
# A survivor costs every test that reaches its line, so these are quick ones, with no sweeps. They
# take no fixtures, and reach the firmware through the simulator, which is handed the mutant.
TESTS = ROOT / "tests/firmware/limits"


@dataclass
class Mutant:
    path: Path
    line: int
    name: str  # has no line number, so that it outlasts changes to the rest of the file
    body: range  # the lines of its function, if it is in one
    is_added: bool  # `mutmut run` would not have tried it
    before: str
    after: str
    source: str


def delete_call(statement):
    if isinstance(statement.value, cst.Call | cst.Yield):
        yield cst.Pass()


def mutants_of(path):
    source = path.read_text()
    lines, seen = source.splitlines(keepends=True), Counter()
    # mutmut passes over a function with any decorator but this one.
    module, mutations, *_ = create_mutations(
        path.name, source.replace("@property", "@staticmethod")
    )
    bodies = _function_bodies(source)
    for mutation in mutations:
        span = mutation.source_span
        first, last = span.start_line - 1, span.end_line - 1
        head, tail = lines[first][: span.start_column], lines[last][span.end_column :]
        before = "".join(lines[first : last + 1])
        after = head + module.code_for_node(mutation.mutated_node) + tail
        mutated = "".join([*lines[:first], after, *lines[last + 1 :]])

        function = mutation.contained_by_top_level_function
        is_deletion = isinstance(mutation.mutated_node, cst.Pass)
        is_in_function = isinstance(function, cst.FunctionDef)
        where = f"{path.relative_to(PACKAGE)} {function.name.value if is_in_function else 'top'}"
        code = f"without {before}" if is_deletion else after
        name = f"{where}: {' '.join(code.partition('  # ')[0].split())}"
        seen[name] += 1
        name += f" ({seen[name]})" * (seen[name] > 1)
        is_added = is_deletion or not is_in_function or bool(function.decorators)
        body = bodies.get(span.start_line, range(0))
        yield Mutant(path, span.start_line, name, body, is_added, before, after, mutated)


def _function_bodies(source):
    """For each line of a function, its signature too, the lines that run when it is called."""
    return {
        line: range(node.body[0].lineno, node.end_lineno + 1)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
        for line in range(node.lineno, node.end_lineno + 1)
    }


def all_mutants(patterns):
    paths = [path for pattern in patterns for path in sorted(PACKAGE.glob(pattern))]
    mutation_operators.append((cst.Expr, "call.deletion", delete_call))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("setup.cfg").write_text("[mutmut]\nsource_paths = firmware")  # it insists on one
        return [mutant for path in paths for mutant in mutants_of(path)]


class Test:
    """One case of a test that takes no fixtures. It is called directly, which is quicker."""

    def __init__(self, item):
        self.name = item.nodeid
        self.run = partial(item.function, **(item.callspec.params if item.fixturenames else {}))
        self.cpu_s = 0


def collect_tests():
    tests = []

    class Collector:
        def pytest_collection_finish(self, session):
            tests.extend(map(Test, session.items))

    options = ["--collect-only", "-qqq", "--noconftest", "-p", "no:cacheprovider"]
    if pytest.main([*options, str(TESTS)], [Collector()]):
        sys.exit(f"The tests in {TESTS} could not be collected.")
    return tests


class Hunt:
    """Runs the tests once as they are, which must pass, and then against each mutant."""

    def __init__(self):
        self.hung = 0
        self._tests = collect_tests()
        self._code = {str(path): _compile(path, path.read_text()) for path in PACKAGE.rglob("*.py")}
        tracer = coverage.Coverage(data_file=None, config_file=False, include=f"{PACKAGE}/*")
        with tracer.collect():
            for test in self._tests:
                tracer.switch_context(test.name)
                began_s = time.process_time()
                test.run()
                test.cpu_s = time.process_time() - began_s
        self._reaching = cache(tracer.get_data().contexts_by_lineno)
        self._tests.sort(key=lambda test: test.cpu_s)
        gc.freeze()  # or each fork would copy the heap

    def tests_for(self, mutant):
        """Those that reach its line, or else its function. What runs on import matters to all."""
        reaching = self._reaching(str(mutant.path))
        is_traced = mutant.line in mutant.body and mutant.line in reaching
        lines = [mutant.line] if is_traced else mutant.body
        names = {name for line in lines for name in reaching.get(line, ())}
        return [test for test in self._tests if test.name in names] or self._tests

    def killer_of(self, mutant, likeliest):
        """The name of the first test to fail, or None."""
        tests = sorted(self.tests_for(mutant), key=lambda test: test.name != likeliest)
        code = _compile(mutant.path, mutant.source)  # here, so that bad syntax is no kill
        running = multiprocessing.RawValue("i", 0)
        if not (child := os.fork()):
            try:
                signal.setitimer(signal.ITIMER_PROF, 1)
                _import_firmware(self._code | {str(mutant.path): code})
                for running.value, test in enumerate(tests):
                    # The limit is on CPU time, so a busy machine kills nothing.
                    signal.setitimer(signal.ITIMER_PROF, 0.3 + 5 * test.cpu_s)
                    test.run()
                os._exit(0)
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if not status:
            return None
        self.hung += status == -signal.SIGPROF
        killer = tests[running.value]
        self._tests.sort(key=lambda test: test is not killer)  # it may well kill the next one too
        return killer.name


def _compile(path, source):
    return compile(source, path, "exec")


def _import_firmware(code_by_path):
    """Import it afresh from this code, and hand it to the simulator."""
    usual = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda self, name: code_by_path.get(self.path) or usual(self, name)
    for name in [name for name in sys.modules if name.startswith(PACKAGE.name)]:
        del sys.modules[name]
    rig.Service = importlib.import_module("picodlp_firmware.service").Service


def explained_survivors():
    return {line.strip() for line in EXPLAINED.read_text().splitlines() if line.startswith(" ")}


def score(title, mutants, killers):
    killed = sum(bool(killers.get(mutant.name)) for mutant in mutants)
    percent = 100 * killed / len(mutants) if mutants else 100
    print(f"{title}: {killed} of {len(mutants)} killed, {percent:.1f} %.")
    return percent


def report(mutants, killers, is_whole):
    """Returns whether the run passed."""
    explained = explained_survivors()
    survivors = [mutant for mutant in mutants if not killers.get(mutant.name)]
    for mutant in survivors:
        verdict = "harmless" if mutant.name in explained else "NOT EXPLAINED"
        print(f"\n{mutant.path.relative_to(ROOT)}:{mutant.line}: {verdict}\n  {mutant.name}")
        for sign, code in (("-", mutant.before), ("+", mutant.after)):
            print(*(sign + line for line in code.splitlines()), sep="\n")
    print()
    names = {mutant.name for mutant in survivors}
    for name in sorted(explained - names) if is_whole else ():
        print(f"It no longer survives, so take it out of {EXPLAINED.name}: {name}")
    if unexplained := names - explained:
        print(f"{len(unexplained)} survivors need a test, or a reason in {EXPLAINED.name}.")
    score("mutmut's own", [mutant for mutant in mutants if not mutant.is_added], killers)
    score("Added", [mutant for mutant in mutants if mutant.is_added], killers)
    return score("All", mutants, killers) >= LEAST_PERCENT and not unexplained


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", metavar="FILE", default=FILES)
    parser.add_argument("--again", action="store_true", help="try only what is still open")
    asked = parser.parse_args()
    mutants = all_mutants(asked.files)
    if not mutants:
        parser.error(f"there is nothing to mutate in {' '.join(asked.files)} under {PACKAGE}")

    killers = json.loads(LAST_RUN.read_text()) if LAST_RUN.exists() else {}
    settled = explained_survivors() | {name for name in killers if killers[name]}
    to_try = [each for each in mutants if not (asked.again and each.name in settled)]
    hunt = Hunt()
    try:
        for number, mutant in enumerate(to_try, 1):
            killers[mutant.name] = hunt.killer_of(mutant, likeliest=killers.get(mutant.name))
            print(f"{number} of {len(to_try)} tried", end="\r", file=sys.stderr)
    finally:
        LAST_RUN.parent.mkdir(exist_ok=True)
        LAST_RUN.write_text(json.dumps(killers, indent=0))
    passed = report(mutants, killers, is_whole=asked.files == FILES)
    print(f"Of the {len(to_try)} that were tried, {hunt.hung} were killed by hanging a test.")
    return not passed


if __name__ == "__main__":
    sys.exit(main())
