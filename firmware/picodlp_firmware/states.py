"""The supervisor's states, and what each event does in each of them. This table is all of it.

An event that a state does not list changes nothing there. A state's work is a sequence of steps,
which begins when the state is entered, or goes on if the state before had the same work.
"""

# Events from a host. An `external` board cannot be parked, so there "off" is DARKEN.
TURN_ON, TURN_OFF, DARKEN, CLEAR = "turn-on", "turn-off", "darken", "clear"
# Events from the board and from a state's work.
FAILED = "failed"  # a guard or a step found a fault, which is now latched
BLOCKED = "blocked"  # the way down cannot go on: a rail stays up, or the LEDs cannot be reached
DONE = "done"  # the state's work has ended
SEEN_LIT = "seen-lit"  # an `external` board is shining without having been asked to

# What is looked at in a state.
GUARDS = 1  # the supply, the rails and the heat, any of which may end the run
SENSOR = 2  # the temperature sensor. It is left out where a stuck bus would come between two rails.


class State:
    def __init__(self, shown: str, work: str, looks: int, after: "dict[str, str]") -> None:
        self.shown = shown  # its name on the link
        self.work = work  # a method of `Sequences`
        self.looks = looks
        self.after = after  # the state that each event leads to


def _in_a_run(after: "dict[str, str]") -> "dict[str, str]":
    """These events, and the three that end any run."""
    after.update({TURN_OFF: "stopping", DARKEN: "stopping", FAILED: "failing"})
    return after


# fmt: off
STATES = {
    # At rest. `waiting` sits out the least time for which PROJ_ON must stay low.
    "off": State("off", "rest", SENSOR,
        {TURN_ON: "waiting", DARKEN: "stopping", FAILED: "failing"}),
    "fault": State("fault", "rest", SENSOR, {CLEAR: "off"}),
    "waiting": State("starting", "wait_off_time", SENSOR,
        {DONE: "checking-heat", TURN_OFF: "off", DARKEN: "stopping", FAILED: "failing"}),

    # A run.
    "checking-heat": State("starting", "check_heat", GUARDS | SENSOR,
        _in_a_run({DONE: "raising-rails"})),
    "raising-rails": State("starting", "raise_rails", GUARDS, _in_a_run({DONE: "booting"})),
    "booting": State("starting", "boot", GUARDS | SENSOR, _in_a_run({DONE: "on"})),
    "on": State("on", "serve", GUARDS | SENSOR, _in_a_run({})),

    # The way down. The first four differ only in where it leads.
    "stopping": State("stopping", "go_down", 0,
        {DONE: "off", TURN_ON: "restarting", FAILED: "failing", BLOCKED: "blocked"}),
    "restarting": State("starting", "go_down", 0,
        {DONE: "waiting", TURN_OFF: "stopping", DARKEN: "stopping", FAILED: "failing",
         BLOCKED: "blocked"}),
    "failing": State("stopping", "go_down", 0, {DONE: "diagnosing", BLOCKED: "blocked"}),
    "blocked": State("fault", "go_down", SENSOR, {DONE: "fault"}),
    # The bus is free once the rails are down, so the fault's real cause can be looked for.
    "diagnosing": State("stopping", "diagnose", 0, {DONE: "fault", FAILED: "fault"}),

    # An `external` board runs without us, so at first it is taken as it is found.
    "adopting": State("starting", "adopt", GUARDS | SENSOR,
        _in_a_run({DONE: "found-dark", SEEN_LIT: "found-lit", TURN_ON: "waiting"})),
    "found-dark": State("off", "await_light", SENSOR,
        {SEEN_LIT: "found-lit", TURN_ON: "waiting", DARKEN: "stopping", FAILED: "failing"}),
    "found-lit": State("on", "serve", GUARDS | SENSOR, _in_a_run({TURN_ON: "waiting"})),
}
# fmt: on

# The kinds of work during which the board is down.
AT_REST = ("rest", "wait_off_time", "await_light")
