"""The firmware's one loop, on a microcontroller or in a Linux process."""

from picodlp_hal.timing import Timer

from .link import Responder
from .service import answerer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.errors import Failure
    from picodlp_hal.ports import Stream

    from .service import Service
    from .supervisor import Supervisor

# Ours. A rail that is only slow is seen down; for one that stays up, the others are left on.
_STUCK_RAIL_US = 10_000_000
# What a step, and a piece of work for the link, allocate on a Pico when it is busy, rounded up.
_STEP_BYTES, _LINK_BYTES = 1300, 5000


def run(
    service: "Service",
    stream: "Stream",
    feed_watchdog: "Callable[[], None]",
    after_work: "Callable[[int], None]" = lambda garbage_bytes: None,
) -> None:
    """Serve the link until it closes. However this ends, the board goes down in order.

    A turn does at most one step of a sequence and takes at most one line, and the rails get a look
    between any two pieces of work. `after_work` is told after each piece how much garbage that
    may have left. An idle turn allocates nothing.
    """
    supervisor, link, unread = service.supervisor, service.link, b""

    def between_pieces(garbage_bytes: int) -> None:
        supervisor.watch()
        if not supervisor.is_hurrying:  # the way down comes before a garbage collection
            after_work(garbage_bytes)
            supervisor.watch()

    try:
        while not service.in_maintenance:
            feed_watchdog()
            wait_us = supervisor.tick()
            if supervisor.is_hurrying:
                continue
            if not wait_us:
                between_pieces(_STEP_BYTES)
            if link.output:
                stream.write(link.take_output())
                between_pieces(_LINK_BYTES)
            elif unread:
                end = unread.find(b"\n") + 1 or len(unread)
                line, unread = unread[:end], unread[end:]
                service.receive(line)
                between_pieces(_LINK_BYTES)
            else:
                received = stream.read(wait_us)
                if received is None:
                    return
                unread = received
    finally:
        _go_down(supervisor, feed_watchdog)
        stream.write(link.take_output())


def _go_down(supervisor: "Supervisor", feed_watchdog: "Callable[[], None]") -> None:
    supervisor.release()
    patience = Timer(supervisor.clock, _STUCK_RAIL_US)
    while supervisor.is_stopping or (supervisor.is_holding_rails_up and patience.left_us()):
        feed_watchdog()
        supervisor.tick()


def explain(failure: "Failure", stream: "Stream") -> bool:
    """With no board to run, stay off, and answer every request with the reason.

    Returns whether maintenance was asked for.
    """
    link = Responder()
    while True:
        data = stream.read(1_000_000)
        if data is None:
            return False
        for request in link.requests(data):
            asked = request["method"] == "maintenance"
            answerer(link, request)({} if asked else failure)
            stream.write(link.take_output())
            if asked:
                return True
        stream.write(link.take_output())
