"""The kernel's mode-setting ioctls (drm.h, drm_mode.h), and finding a connector with them."""

import ctypes
import errno
import fcntl
import mmap
from array import array
from ctypes import c_char, c_uint16, c_uint32, c_uint64
from pathlib import Path
from typing import Any, NamedTuple

from picodlp_boards.errors import DeviceError

from ..links.processes import holders

SYS = Path("/sys/class/drm")
DEV = Path("/dev/dri")

_CONNECTOR_TYPES = (
    "Unknown", "VGA", "DVI-I", "DVI-D", "DVI-A", "Composite", "SVIDEO", "LVDS", "Component", "DIN",
    "DP", "HDMI-A", "HDMI-B", "TV", "eDP", "Virtual", "DSI", "DPI", "Writeback", "SPI", "USB",
)  # fmt: skip
_SET_MASTER, _DROP_MASTER = 0x641E, 0x641F
_PLANE, _ENUM = 0xEEEEEEEE, 8
WITH_EVENT = 1


def _struct(*runs: tuple[Any, str]) -> Any:
    fields = [(name, kind) for kind, names in runs for name in names.split()]
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})


Mode = _struct(
    (c_uint32, "clock"),
    (c_uint16, "hdisplay hsync_start hsync_end htotal hskew"),
    (c_uint16, "vdisplay vsync_start vsync_end vtotal vscan"),
    (c_uint32, "vrefresh flags type"),
    (c_char * 32, "name"),
)
_Choice = _struct((c_uint64, "value"), (c_char * 32, "name"))
_CRTC = _struct(
    (c_uint64, "connectors"),
    (c_uint32, "count_connectors crtc_id fb_id x y gamma_size mode_valid"),
    (Mode, "mode"),
)
# Each ioctl's number and argument. A pointer `x` with a `count_x` is a list for the kernel to fill.
# fmt: off
IOCTLS = {
    "SET_CLIENT_CAP": (0x0D, _struct((c_uint64, "capability value"))),
    "GETRESOURCES": (0xA0, _struct(
        (c_uint64, "fbs crtcs connectors encoders"),
        (c_uint32, "count_fbs count_crtcs count_connectors count_encoders"),
        (c_uint32, "min_width max_width min_height max_height"))),
    "GETCRTC": (0xA1, _CRTC),
    "SETCRTC": (0xA2, _CRTC),
    "GETENCODER": (0xA6, _struct(
        (c_uint32, "encoder_id encoder_type crtc_id possible_crtcs possible_clones"))),
    "GETCONNECTOR": (0xA7, _struct(
        (c_uint64, "encoders modes props values"),
        (c_uint32, "count_modes count_props count_encoders encoder_id connector_id"),
        (c_uint32, "connector_type connector_type_id connection mm_width mm_height subpixel pad"))),
    "GETPROPERTY": (0xAA, _struct(
        (c_uint64, "limits choices"), (c_uint32, "prop_id flags"), (c_char * 32, "name"),
        (c_uint32, "count_limits count_choices"))),
    "RMFB": (0xAF, _struct((c_uint32, "fb_id"))),
    "PAGE_FLIP": (0xB0, _struct(
        (c_uint32, "crtc_id fb_id flags reserved"), (c_uint64, "user_data"))),
    "CREATE_DUMB": (0xB2, _struct(
        (c_uint32, "height width bpp flags handle pitch"), (c_uint64, "size"))),
    "MAP_DUMB": (0xB3, _struct((c_uint32, "handle pad"), (c_uint64, "offset"))),
    "DESTROY_DUMB": (0xB4, _struct((c_uint32, "handle"))),
    "GETPLANERESOURCES": (0xB5, _struct((c_uint64, "planes"), (c_uint32, "count_planes"))),
    "GETPLANE": (0xB6, _struct(
        (c_uint32, "plane_id crtc_id fb_id possible_crtcs gamma_size count_formats"),
        (c_uint64, "formats"))),
    "ADDFB2": (0xB8, _struct(
        (c_uint32, "fb_id width height pixel_format flags"),
        (c_uint32 * 4, "handles pitches offsets"), (c_uint64 * 4, "modifier"))),
    "OBJ_GETPROPERTIES": (0xB9, _struct(
        (c_uint64, "props values"), (c_uint32, "count_props obj_id obj_type"))),
    "ATOMIC": (0xBC, _struct(
        (c_uint32, "flags objects"),
        (c_uint64, "object_ids prop_counts prop_ids prop_values reserved user_data"))),
}
# fmt: on


class Property(NamedTuple):
    id: int
    value: int
    choices: dict[str, int]  # of an enumeration, by name


class Card:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.file = path.open("r+b", buffering=0)

    def take(self) -> None:
        """Become the one program that may set its modes."""
        try:
            fcntl.ioctl(self.file, _SET_MASTER)
        except OSError as error:
            raise held(self.path) from error

    def give_up(self) -> None:
        """Closing alone is not enough: a mapping keeps it open, and a user may still hold one."""
        with self.file:
            fcntl.ioctl(self.file, _DROP_MASTER)

    def call(self, name: str, **fields: Any) -> Any:
        number, kind = IOCTLS[name]
        argument = kind(**fields)
        direction = 1 if name == "SET_CLIENT_CAP" else 3
        fcntl.ioctl(
            self.file, direction << 30 | ctypes.sizeof(kind) << 16 | 0x6400 | number, argument
        )
        return argument

    def get(self, name: str, *lists: str, **fields: Any) -> tuple[Any, ...]:
        """The answer and these lists of it: one call for their lengths, and one to fill them."""
        sizes, arrays = self.call(name, **fields), []
        for key in lists:
            count = "count_props" if key == "values" else f"count_{key}"
            item: Any = {"modes": Mode, "values": c_uint64, "choices": _Choice}.get(key, c_uint32)
            arrays.append((item * getattr(sizes, count))())
            fields |= {key: ctypes.addressof(arrays[-1]), count: len(arrays[-1])}
        return self.call(name, **fields), *map(list, arrays)

    def map(self, dumb: Any) -> mmap.mmap:
        offset = self.call("MAP_DUMB", handle=dumb.handle).offset
        return mmap.mmap(self.file.fileno(), dumb.size, offset=offset)

    def plane_properties(self, plane_id: int) -> dict[str, Property]:
        _, ids, values = self.get(
            "OBJ_GETPROPERTIES", "props", "values", obj_id=plane_id, obj_type=_PLANE
        )
        found = {}
        for prop_id, value in zip(ids, values, strict=True):
            about = self.call("GETPROPERTY", prop_id=prop_id)
            is_enum = about.flags & _ENUM
            choices = self.get("GETPROPERTY", "choices", prop_id=prop_id)[1] if is_enum else []
            named = {choice.name.decode(): choice.value for choice in choices}
            found[about.name.decode()] = Property(prop_id, value, named)
        return found

    def commit(self, changes: dict[int, dict[int, int]], flags: int) -> None:
        """Set these objects' properties to these values, all at once or not at all."""
        each = changes.values()
        arrays = {
            "object_ids": array("I", changes),
            "prop_counts": array("I", map(len, each)),
            "prop_ids": array("I", [prop_id for values in each for prop_id in values]),
            "prop_values": array("Q", [value for values in each for value in values.values()]),
        }
        addresses = {name: items.buffer_info()[0] for name, items in arrays.items()}
        self.call("ATOMIC", flags=flags, objects=len(changes), **addresses)


def connector_name(connector: Any) -> str:
    kind = connector.connector_type
    name = _CONNECTOR_TYPES[kind if kind < len(_CONNECTOR_TYPES) else 0]
    return f"{name}-{connector.connector_type_id}"


def connected() -> list[tuple[Path, str, list[str]]]:
    """Each connector with something on it: its card, its name and its modes' sizes."""
    found = []
    for folder in sorted(SYS.glob("card*-*")):
        card, _, name = folder.name.partition("-")
        if (folder / "status").read_text().strip() != "disconnected" and "Writeback" not in name:
            found.append((DEV / card, name, (folder / "modes").read_text().split()))
    return found


def held(card: Path) -> DeviceError:
    return DeviceError(
        f"{card} is held by {' and '.join(holders(card)) or 'another program'}, most likely a "
        "desktop. Give --display window to play on that desktop. Or stop the desktop with "
        "`sudo systemctl stop display-manager`, or boot to the console."
    )


def require_no_desktop(framebuffer: str) -> None:
    """Under a desktop, a framebuffer takes every write and shows none of them."""
    for card in (SYS.parent / "graphics" / Path(framebuffer).name).glob("device/drm/card*"):
        if holders(DEV / card.name):
            raise held(DEV / card.name)


def unopenable(path: object, error: OSError) -> DeviceError:
    if error.errno in (errno.EACCES, errno.EPERM):
        remedy = "Run `sudo usermod -aG video $USER`, and log in again."
    else:
        remedy = "Run `picodlp doctor` to see which displays there are."
    return DeviceError(f"Cannot use the display {path}: {error.strerror}. {remedy}")
