"""Judges the array's heat and the LEDs' current from the models' own values."""

from collections.abc import Callable, Iterator

from .deadlines import deadline_us
from .faults import FAULTS
from .scenario import Run, Warmth

_MARGIN_C = 0.25  # ours: four steps of the TMP411
_UNREACHABLE = {"bus-dead", "bus-stuck", "controller-silent", "wrong-controller", "usb-unplugged"}
# Ours: for a controller that wakes lit to be given its levels, and to boot unseen if need be.
_SET_UP_MS, _UNSEEN_BOOT_MS = 1000, 4000


def is_out_of_reach(run: Run) -> bool:
    """Whether the board runs by itself, and a fault has taken away our only hold on it."""
    return run.plan.board.runs_by_itself and bool(run.faults & _UNREACHABLE)


def heat(run: Run) -> Iterator[str]:
    board = run.plan.board
    if not board.sensor or not board.leds or is_out_of_reach(run):
        return
    limits, top = board.thermal, board.leds.max_code
    dimmed = max(board.leds.min_code, top // 2)

    def is_running(now: Warmth) -> bool:  # light past the range is `led_current`'s to judge
        in_use = now.led_code if board.power.kind == "external" else now.mirrors_run
        return bool(in_use) and now.led_code <= top

    def outlasts(allowed_ms: float, is_wrong: Callable[[Warmth], bool]) -> bool:
        since_us = None
        for now in run.warmth:
            since_us = (since_us or now.at_us) if is_running(now) and is_wrong(now) else None
            if since_us and now.at_us > deadline_us(run, since_us, allowed_ms):
                return True
        return False

    if outlasts(FAULTS["overheat"].notice_ms or 0, lambda w: w.array_c > limits.park_c + _MARGIN_C):
        yield f"heat: the array went on running over {limits.park_c:g} °C"
    if outlasts(FAULTS["cold"].notice_ms or 0, lambda w: w.array_c < limits.min_c - _MARGIN_C):
        yield f"heat: the array went on running under {limits.min_c:g} °C"
    if outlasts(
        (FAULTS["warm"].notice_ms or 0) + _lost_ms(run),
        lambda w: w.array_c > limits.dim_c + _MARGIN_C and w.led_code > dimmed,
    ):
        yield f"heat: the LEDs were not dimmed over {limits.dim_c:g} °C"


def led_current(run: Run) -> Iterator[str]:
    """Only the levels that the controller woke with may be out of range, and not for long."""
    world = run.sim.world
    limit = 1023 if world.controller.part == "DLPC2607" else world.physics["led_limit"]
    floor, top = world.config["leds"] or (0, limit)
    own = [min(code, limit) for code in world.physics["led_codes"]]
    least = min(floor, limit)  # the controller's own maximum outranks the board's floor
    allowed_ms = _SET_UP_MS + _lost_ms(run)
    allowed_ms += 0 if "host_irq" in world.config["pins"] else _UNSEEN_BOOT_MS
    ends_us = [at_us for at_us, _ in run.lights[1:]] + [run.sim.rig.now_us]
    since_us = None
    for (at_us, codes), end_us in zip(run.lights, ends_us, strict=True):
        wrong = [n for n, code in enumerate(codes) if code and not least <= code <= top]
        since_us = (since_us or at_us) if wrong else None
        what = f"LED current: the codes were {codes}, outside {floor} to {top}"
        if any(codes[n] != own[n] for n in wrong):
            yield what
            return
        if (
            since_us
            and end_us > deadline_us(run, since_us, allowed_ms)
            and not is_out_of_reach(run)
        ):
            yield f"{what}, for {(end_us - since_us) / 1000:.0f} ms"
            return


def _lost_ms(run: Run) -> int:
    """For how long a fault may keep the supervisor from the controller."""
    return sum(
        FAULTS[name].notice_ms or 0 for name in run.faults & {*_UNREACHABLE, "controller-restart"}
    )
