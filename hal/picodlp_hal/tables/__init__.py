"""Each controller's commands, as data. A table is imported only when its part is asked for."""

from ..codec import CommandSet

DIRECT = ("DLPC3421", "DLPC3430", "DLPC3433", "DLPC3435", "DLPC3438")
LIGHT_CONTROL = ("DLPC3470", "DLPC3478")
FPGA = ("DLPC3434", "DLPC3436", "DLPC3426")
PARTS = DIRECT + LIGHT_CONTROL + FPGA + ("DLPC2607", "DLPC8445V")


def command_set(part: str) -> CommandSet:
    if part in DIRECT:
        from . import direct, dlpc34xx

        return CommandSet(part, (direct.ROWS, dlpc34xx.ROWS))
    if part in LIGHT_CONTROL:
        from . import direct, dlpc34xx, light_control

        return CommandSet(part, (light_control.ROWS, direct.ROWS, dlpc34xx.ROWS))
    if part == "DLPC2607":
        from ..registers import RegisterSet
        from . import dlpc2607

        return RegisterSet(part, (dlpc2607.ROWS,))
    if part in FPGA:
        from . import dlpc34xx, fpga

        return CommandSet(
            part, (fpga.ROWS, dlpc34xx.ROWS), "" if part == "DLPC3436" else "DLPC3436"
        )
    from ..packets import PacketSet
    from . import dlpc8445

    return PacketSet(part, (dlpc8445.ROWS,))
