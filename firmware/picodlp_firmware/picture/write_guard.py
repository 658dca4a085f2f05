"""Decides whether a host's command may be sent to the controller. It does no I/O."""

from picodlp_hal.codec import SAFE, is_read
from picodlp_hal.errors import Failure

from ..leds import codes_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Fields

    from ..leds import Leds


def require_allowed(name: str, fields: "Fields", controller: "Controller", leds: "Leds") -> None:
    if not is_read(name) and not controller.commands.find(name).marks & SAFE:
        raise Failure("unsafe", f"{name} is not marked safe, so it was not sent")
    controller.commands.encode(name, fields)
    if name == "write_" + controller.LED_CURRENT:
        leds.check(codes_of(fields), leds.cap)
    if name == "write_" + controller.LED_LIMIT:
        leds.check(codes_of(fields), leds.most)
