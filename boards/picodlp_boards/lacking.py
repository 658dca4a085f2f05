"""Real things that picodlp cannot drive, so that a right name is not taken for a misspelt one.

These lists only choose the wording of a refusal. A name that is also among the supported ones is
supported.
"""

import re
from collections.abc import Iterable

_DMDS = """
    DLP160AP DLP2010NIR DLP2021 DLP230GP DLP3000 DLP300S DLP301S DLP3020 DLP3021 DLP3030 DLP3034
    DLP3310 DLP4500 DLP4501 DLP4620S DLP470NE DLP470TE DLP470TP DLP4710 DLP4710LC DLP471NE DLP471TE
    DLP471TP DLP472NP DLP472TE DLP472TP DLP480RE DLP500YX DLP5500 DLP550HE DLP550JE DLP5530 DLP5531
    DLP6500 DLP650LE DLP650LNIR DLP650NE DLP650TE DLP651NE DLP660TE DLP670RE DLP670S DLP7000
    DLP780NE DLP780TE DLP800RE DLP9000 DLP9500 DLP991U
"""
_CONTROLLERS = """
    DLPC120 DLPC1438 DLPC150 DLPC200 DLPC230 DLPC300 DLPC3420 DLPC3432 DLPC3437 DLPC3439 DLPC3479
    DLPC350 DLPC410 DLPC4420 DLPC4422 DLPC4430 DLPC6401 DLPC6421 DLPC6540 DLPC7530 DLPC7540 DLPC900
    DLPC910 DLPC964
"""
_BOARDS = """
    DLPDLCR2010EVM DLPDLCR3010EVM DLPDLCR3310EVM DLPDLCR4710EVM DLPDLCR471TPEVM DLP4710EVM-LC
    DLPLCR4500EVM DLPLCR6500EVM DLPLCR9000EVM DLPLCRC900EVM DLPLCRC410EVM DLPLCRC910EVM
    DLPNIRNANOEVM DLPM2000EVM LightCrafter4500 LightCrafter6500 LightCrafter9000
"""
_LACKING = {
    "DMD": _DMDS,
    "controller": _CONTROLLERS,
    "PMIC": "DLPA100 DLPA200 DLPA300 DLPA4000",
    "board": _BOARDS + _DMDS,
    "video.input": "DSI MIPI LVDS FPD-Link V-by-One DisplayPort BT.656",
}


def is_lacking(word: str, supported: Iterable[str], what: str) -> bool:
    """Whether the word names a real `what` that we lack, with or without its package's letters."""
    have = [_plain(name) for name in supported]
    real = have + [_plain(name) for name in _LACKING.get(what, "").split()]
    named = [name for name in real if re.search(rf"{name}(?!\d)", _plain(word[:100]))]
    # The longest, so that a DLP2010NIR is not taken for a DLP2010.
    return bool(named) and max(named, key=len) not in have


def _plain(name: str) -> str:
    return re.sub(r"[^A-Z\d]", "", name.upper())
