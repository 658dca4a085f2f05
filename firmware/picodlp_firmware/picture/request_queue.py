"""The hosts' requests that need the controller. They wait here, and run one at a time."""

from picodlp_hal.errors import Failure
from picodlp_hal.steps import call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.ports import Fields, Steps

    Done = Callable[[Fields | Failure], None]

_LONGEST_QUEUE = 8  # ours


class RequestQueue:
    def __init__(self) -> None:
        self._waiting: list[tuple[Steps[Fields], Done]] = []

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, job: "Steps[Fields]", done: "Done") -> None:
        if len(self._waiting) >= _LONGEST_QUEUE:
            raise Failure("busy", f"{_LONGEST_QUEUE} requests are already waiting")
        self._waiting.append((job, done))

    def run_next(self) -> "Steps[Fields | Failure]":
        """It stays in the queue while it runs, so that `abandon` answers it too."""
        result: Fields | Failure
        try:
            result = yield from call(self._waiting[0][0])
        except Failure as failure:
            result = failure
        self._waiting.pop(0)[1](result)
        return result

    def abandon(self, failure: Failure) -> None:
        waiting, self._waiting = self._waiting, []
        for _, done in waiting:
            done(failure)
