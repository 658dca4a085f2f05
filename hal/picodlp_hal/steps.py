"""Work that never sleeps: a generator that yields its waits, and the task that runs it."""

from .timing import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .ports import Clock, Steps, T

NEVER_US = 1 << 28  # stands for "no deadline", and is well inside the clock's period


def call(steps: "Steps[T]") -> "Steps[T]":
    """`yield from call(steps)` does what `yield from steps` does, on a fresh stack.

    MicroPython resumes nested generators by recursion, at about 450 bytes each, and a Pico's stack
    is 8 KiB. The task runs these steps itself, so the generators above them cost no stack.
    """
    result: T = yield steps
    return result


class Task:
    def __init__(self, clock: "Clock", steps: "Steps[Any]") -> None:
        self.result: Any = None  # what the steps returned
        self.done = False
        self._callers = [steps]  # the last is running, and each of the others waits in `call`
        self._timer = Timer(clock)

    def wait_us(self) -> int:
        return NEVER_US if self.done else self._timer.left_us()

    def wake(self) -> None:
        self._timer.start(0)

    def step(self) -> None:
        """Run up to the next wait. A task that raises is done."""
        callers, value, error = self._callers, None, None
        self.done = True
        while callers:
            try:
                asked = callers[-1].throw(error) if error else callers[-1].send(value)
            except StopIteration as end:
                callers.pop()
                value, error = end.value, None
            except Exception as raised:
                callers.pop()
                if not callers:
                    raise
                error = raised
            else:
                if isinstance(asked, int):
                    # The wait counts from the end of the step, so a stall can only lengthen it.
                    self._timer.start(asked)
                    self.done = False
                    return
                callers.append(asked)
                value = error = None
        self.result = value
