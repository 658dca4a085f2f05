"""Our assumptions, against systemd, the kernel's headers and a 32-bit MicroPython."""

import ctypes
import shutil
import subprocess
from pathlib import Path

from picodlp.displays import drm, fbdev, kms, planes
from picodlp.setup.deploy import shipped
from picodlp_boards.files import load_board
from portable.interpreters import scenarios, verdicts

HEADERS = ("stddef.h", "stdio.h", "linux/fb.h", "linux/i2c-dev.h", "drm.h", "drm_fourcc.h")


def test_systemd_accepts_the_unit():
    shutil.copy(shipped("picodlp@.service"), ".")
    command = ["systemd-analyze", "verify", "--man=no", "./picodlp@dlpdlcr230npevm.service"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_our_ioctls_are_those_of_the_kernels_headers():
    ours = {
        "DRM_IOCTL_SET_MASTER": drm._SET_MASTER,
        "DRM_IOCTL_DROP_MASTER": drm._DROP_MASTER,
        "DRM_FORMAT_BGR888": int.from_bytes(next(iter(kms._FORMATS)), "little"),
        "DRM_MODE_OBJECT_PLANE": drm._PLANE,
        "DRM_MODE_PROP_ENUM": drm._ENUM,
        "DRM_MODE_PAGE_FLIP_EVENT": drm.WITH_EVENT,
        "DRM_MODE_ATOMIC_TEST_ONLY": planes._TEST_ONLY,
        "DRM_MODE_ATOMIC_NONBLOCK": planes._NONBLOCK,
        "DRM_CLIENT_CAP_ATOMIC": planes._ATOMIC,
        "DRM_FORMAT_YUV420": int.from_bytes(planes._YUV420, "little"),
        "DRM_FORMAT_NV12": int.from_bytes(planes._NV12, "little"),
        "sizeof(struct drm_mode_property_enum)": ctypes.sizeof(drm._Choice),
        "DRM_MODE_FLAG_INTERLACE": kms._INTERLACED,
        "DRM_MODE_TYPE_PREFERRED": kms._PREFERRED,
        "DRM_MODE_CONNECTOR_DPI": drm._CONNECTOR_TYPES.index("DPI"),
        "DRM_MODE_CONNECTOR_HDMIA": drm._CONNECTOR_TYPES.index("HDMI-A"),
        "sizeof(struct drm_event_vblank)": kms._FLIP_EVENT.size,
        "sizeof(struct fb_var_screeninfo)": fbdev._VARIABLE.size,
        "sizeof(struct fb_fix_screeninfo)": fbdev._FIXED.size,
        "FBIOGET_FSCREENINFO": fbdev._GET_FIXED,
        "FBIOBLANK": fbdev._BLANK,
    }
    for name, (number, argument) in drm.IOCTLS.items():
        macro = f"DRM_IOCTL_{'' if name == 'SET_CLIENT_CAP' else 'MODE_'}{name}"
        ours |= {f"_IOC_NR({macro})": number, f"_IOC_SIZE({macro})": ctypes.sizeof(argument)}
    source = "".join(f"#include <{header}>\n" for header in HEADERS)
    prints = "".join(f'printf("%lu\\n", (unsigned long)({each}));' for each in ours)
    Path("probe.c").write_text(f"{source}int main(void) {{ {prints} }}")
    subprocess.run(["gcc", "-I/usr/include/libdrm", "probe.c", "-o", "probe"], check=True)

    assert (
        dict(zip(ours, map(int, subprocess.check_output("./probe").split()), strict=True)) == ours
    )


def test_a_32_bit_build_powers_up_across_the_tick_wrap():
    board = load_board("bench-rails-pico")
    # "On" comes 500 ms after the start, so these fall in each ramp, the 2 ms wait and the boot.
    runs = [
        (board, None, {"first_tick_us": (1 << 30) - 500_000 - us})
        for us in (500, 3000, 6500, 10_000, 200_000)
    ]
    results = scenarios(runs, "node", Path(__file__).with_name("micropython32.mjs"))

    for result in results:
        assert result["events"] == results[0]["events"]
        assert set(verdicts(board, result["history"]).values()) == {"passed"}
    assert "on" in [event["name"] for event in results[0]["events"]]
