"""The board's configuration on a microcontroller: one line of the link's, so it has a CRC."""

import sys

from picodlp_hal.backends.pico import Pin
from picodlp_hal.errors import Failure

from .link import unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.ports import Config

FILE_NAME = "picodlp_board.json"


def load() -> "Config":
    for folder in sys.path:
        try:
            with open((folder or ".") + "/" + FILE_NAME, "rb") as file:
                line = file.read()
        except OSError:
            continue
        config = unseal(line.strip())
        if config is None:
            raise Failure("no-config", f"{FILE_NAME} is damaged, so the board stays off")
        return config
    raise Failure("no-config", f"{FILE_NAME} is missing, so the board stays off")


def drop_proj_on() -> None:
    try:
        pins = load()["pins"]
    except Failure:
        return  # `main.py` reports it, and would be skipped if `boot.py` raised
    if "proj_on" in pins:
        Pin(pins["proj_on"]).drive(False)
