"""Display controller drivers. A driver is imported only when its part is asked for."""

from ..tables import DIRECT, FPGA

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .base import Controller


def driver_for(part: str) -> "type[Controller]":
    if part in DIRECT:
        from .direct import Direct

        return Direct
    if part in FPGA:
        from .fpga import Fpga

        return Fpga
    from .dlpc8445 import Dlpc8445

    return Dlpc8445
