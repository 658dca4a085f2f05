"""Before a new board meets its DMD: rehearse its file, then judge a capture of its rails.

python new_board.py my-board.toml scope.csv
"""

import sys

import picodlp

board, capture = sys.argv[1:3]

with picodlp.connect(board=board, sim=True) as projector:
    projector.on()
    status = projector.status()
    projector.sim.inject("power-loss")
    projector.sim.advance(2)
    rehearsal = projector.sim.violations()
print("Protections:", status.protections)
print("Simulated power loss:", *rehearsal or ["every rule kept"])

probes = {"vdd": "CH1", "voffset": "CH2", "vbias": "CH3", "vreset": "CH4"}
report = picodlp.check(capture, status.dmd, map=probes, plot="rails.png")
print(*report.rules, *report.warnings, sep="\n")
sys.exit(bool(rehearsal or report.violations))
