from pathlib import Path

import pytest

from support import run, run_json

VIDEO = """dtoverlay=vc4-kms-dpi-generic,clock-frequency=125000000
dtparam=hactive=1920,hfp=20,hsync=10,hbp=10,hsync-invert
dtparam=vactive=1080,vfp=10,vsync=10,vbp=10,vsync-invert
"""
I2C = "dtoverlay=i2c-gpio,i2c_gpio_sda=23,i2c_gpio_scl=22,i2c_gpio_delay_us=2,bus=22\n"
STOCK = (
    "#dtparam=i2c_arm=on\ndtparam=audio=on\ndtoverlay=vc4-kms-v3d\n[cm4]\ndtparam=spi=on\n[all]\n"
)
GOOD = STOCK + VIDEO + I2C


def findings(text, exits, model="pi4", encoding="utf-8"):
    Path("config.txt").write_text(text, encoding, newline="\r\n")
    report = run_json("doctor", "--config", "config.txt", "--model", model, exits=exits)
    return [f for f in report["findings"] if f["severity"] in ("warning", "error")]


def test_a_right_file_has_no_findings_however_it_was_saved():
    Path("extra.txt").write_text(VIDEO)
    assert findings(GOOD, 0, encoding="utf-8-sig") == []
    assert findings(STOCK + "include extra.txt\n" + I2C.strip() + " # bus\n", 0) == []


def test_following_the_advice_mends_a_stock_file():
    fixes = [finding["fix"].partition("\n")[2] for finding in findings(STOCK, 1)]
    assert findings(STOCK + "\n".join(fixes), 0) == []


@pytest.mark.parametrize(
    ("old", "new", "message", "fix"),
    [
        (VIDEO, "enable_dpi_lcd=1\ndpi_group=2\n", "KMS driver ignores the legacy", VIDEO.strip()),
        ("i2c_gpio_scl", "scl", "has no parameter scl", "Write i2c_gpio_scl for scl"),
        ("000000", "000000,rgb666", "has no parameter rgb666", "Remove rgb666"),
        ("000000", "000000,rgb888", "GPIO 22 and up", "Remove rgb888"),
        ("#dtparam=i2c_arm", "dtparam=i2c_arm", "takes GPIO 2, 3", "config.txt line 1"),
        ("[all]\n", "[all]\ndtoverlay=w1-gpio\n", "takes GPIO 4", "Remove w1-gpio"),
        ("hfp=20", "hfp=88", "hfp is 88, not 20", VIDEO.strip()),
        (",vsync-invert", "", "vsync-invert is missing", "vsync-invert"),
        ("[all]", "[pi5]", "under [pi5], which a pi4 skips", "[all]"),
        ("\ndtparam=hactive", ",hactive", "cut off after 98", "dtparam="),
    ],
)  # fmt: skip
def test_each_mistake_gets_the_line_that_mends_it(old, new, message, fix):
    found = findings(GOOD.replace(old, new), 1)
    assert any(message in each["message"] and fix in each["fix"] for each in found), found


def test_a_pi_5_is_warned_of_its_colour_limit():
    assert [finding["check"] for finding in findings(GOOD, 0, "PI5")] == ["pi5-colour"]


def test_a_file_that_includes_itself_is_refused():
    Path("config.txt").write_text("include config.txt")
    assert "include itself" in run("doctor", "--config", "config.txt", exits=2).stderr


def test_the_live_machine_is_checked_and_versions_are_given(monkeypatch, tmp_path):
    pytest.importorskip("gpiod")
    Path("model").write_text("Raspberry Pi 4 Model B Rev 1.4\0")
    Path("config.txt").write_text(GOOD)
    monkeypatch.setattr("picodlp.setup.doctor.machine.MODEL_FILE", Path("model"))
    monkeypatch.setattr("picodlp.setup.doctor.machine.BOOT_FILES", [Path("config.txt")])
    for folder in (
        "picodlp_hal.backends.linux.SYS",
        "picodlp_hal.backends.linux.DEV",
        "picodlp.displays.drm.SYS",
    ):
        monkeypatch.setattr(folder, tmp_path)

    report = run_json("doctor", exits=1)
    found = {finding["check"]: finding["severity"] for finding in report["findings"]}
    assert found == {"boot-file": "ok", "gpio": "error", "i2c": "error", "display": "error"}
    assert report["model"] == "pi4"
    assert report["versions"]["picodlp"] and report["versions"]["gpiod"]
