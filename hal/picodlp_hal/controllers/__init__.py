"""Display controller drivers. A driver is imported only when its part is asked for."""

from ..tables import DIRECT, FPGA, LIGHT_CONTROL
from .base import Controller  # loaded here, since deeper in the imports it costs a Pico more stack


def driver_for(part: str) -> "type[Controller]":
    if part in DIRECT:
        from .direct import Direct

        return Direct
    if part in LIGHT_CONTROL:
        from .light_control import LightControl

        return LightControl
    if part == "DLPC2607":
        from .dlpc2607 import Dlpc2607

        return Dlpc2607
    if part in FPGA:
        from .fpga import Fpga

        return Fpga
    from .dlpc8445 import Dlpc8445

    return Dlpc8445
