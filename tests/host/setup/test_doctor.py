import random
from pathlib import Path

import pytest

from picodlp import InputError
from picodlp.setup.doctor.access import check_access
from picodlp.setup.doctor.boot_checks import check_boot_file
from picodlp.setup.doctor.machine import check_machine, versions
from support import board_text, edited, run, run_json

VIDEO = """dtoverlay=vc4-kms-dpi-generic,clock-frequency=125000000
dtparam=hactive=1920,hfp=20,hsync=10,hbp=10,hsync-invert
dtparam=vactive=1080,vfp=10,vsync=10,vbp=10,vsync-invert
"""
I2C = "dtoverlay=i2c-gpio,i2c_gpio_sda=23,i2c_gpio_scl=22,i2c_gpio_delay_us=2,bus=22\n"
STOCK = (
    "#dtparam=i2c_arm=on\ndtparam=audio=on\ndtoverlay=vc4-kms-v3d\n[cm4]\ndtparam=spi=on\n[all]\n"
)
GOOD = STOCK + VIDEO + I2C
LEGACY = f"""{I2C}dtoverlay=dpi18
enable_dpi_lcd=1
dpi_group=2
dpi_mode=87
dpi_output_format=458773
hdmi_timings=1920 0 20 10 10 1080 0 10 10 10 0 0 0 58 0 125000000 3
"""


def findings(text, exits, model="pi4", encoding="utf-8", board="dlpdlcr230npevm"):
    Path("config.txt").write_text(text, encoding, newline="\r\n")
    words = ("--config", "config.txt", "--model", model, "--board", board)
    report = run_json("doctor", *words, exits=exits)
    return [f for f in report["findings"] if f["severity"] in ("warning", "error")]


def test_a_right_file_has_no_findings_however_it_was_saved():
    Path("extra.txt").write_text(VIDEO)
    assert findings(GOOD, 0, encoding="utf-8-sig") == []
    assert findings(STOCK + "include extra.txt\n" + I2C.strip() + " # bus\n", 0) == []


def test_following_the_advice_mends_a_stock_file():
    fixes = [finding["fix"].partition("\n")[2] for finding in findings(STOCK, 1)]
    assert findings(STOCK + "\n".join(fixes), 0) == []
    assert "bus=" not in "".join(fixes)


@pytest.mark.parametrize(
    ("old", "new", "message", "fix"),
    [
        (VIDEO, "enable_dpi_lcd=1\ndpi_group=2\n", "KMS driver ignores the legacy", VIDEO.strip()),
        ("i2c_gpio_scl", "scl", "has no parameter scl", "Write i2c_gpio_scl for scl"),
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


@pytest.mark.parametrize(
    ("line", "pins"),
    [
        ("dtoverlay=audremap", "12, 13"),
        ("dtoverlay=audremap,pins_18_19", "18, 19"),
        ("dtoverlay=hifiberry-dac", "18, 19, 20, 21"),
        ("dtoverlay=gpio-poweroff", "26"),
        ("dtoverlay=w1-gpio\ndtparam=gpiopin=0", "0"),
        ("dtoverlay=uart3,ctsrts", "4, 5, 6, 7"),
        ("dtoverlay=i2c6", "22, 23"),
        ("dtoverlay=i2c-rtc,ds3231", "2, 3"),
        ("dtoverlay=i2c-gpio,i2c_gpio_sda=5,i2c_gpio_scl=6,bus=4", "5, 6"),
        ("dtoverlay=spi1-1cs,cs0_pin=40", "19, 20, 21"),
        ("dtoverlay=uart0,txd0_pin=32,rxd0_pin=33\nenable_uart=1", "14, 15"),  # not the console
        ("dtparam=act_led_gpio=25", "25"),
        ("enable_jtag_gpio=1", "22, 23, 24, 25, 26, 27"),
        ("gpio=0-24=a2", "22, 23, 24"),
    ],
)
def test_whatever_takes_the_boards_pins_is_an_error(line, pins):
    assert any(f"takes GPIO {pins}, which" in f["message"] for f in findings(GOOD + line, 1))


@pytest.mark.parametrize(
    ("lines", "model"),
    [
        ("dtoverlay=uart0,txd0_pin=32,rxd0_pin=33,pin_func=7\nenable_uart=1", "cm3+"),
        ("dtoverlay=uart1,txd1_pin=32,rxd1_pin=33\nenable_uart=1", "pi4"),
        ("dtparam=i2c_arm=on\ndtparam=i2c=off", "pi4"),
        ("dtoverlay=i2c-rtc,pcf85063a,i2c_csi_dsi", "pi4"),
        ("dtoverlay=i2c1,pins_44_45", "cm3"),
        ("dtoverlay=gpio-fan,gpiopin=40", "cm3"),
        ("gpio=0-27=a2\ngpio=22-27=ip", "pi4"),
        ("gpio=25=op,dh", "pi4"),
        ("hdmi_timings=800 0 40 48 88 480 0 13 3 32 0 0 0 60 0 32000000 6", "pi4"),
    ],
)
def test_a_harmless_line_raises_no_alarm(lines, model):
    assert findings(GOOD + lines, 0, model) == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("000000", "000000,rgb666", "has no parameter rgb666"),
        ("i2c_gpio_sda", "i2c-gpio-sda", "has no parameter i2c-gpio-sda"),
        ("v3d", "v3d # graphics", "ends in a comment"),
        ("[all]", "[all]\ndtoverlay=my-hat,reset_pin=24", "may take GPIO 24"),
    ],
)
def test_a_doubt_is_only_a_warning(old, new, words):
    (finding,) = findings(GOOD.replace(old, new), 0)
    assert words in finding["message"]


@pytest.mark.parametrize("pins", ["dtoverlay=dpi18", "gpio=1-27=ip\ngpio=0-9,10-21=a2,np"])
def test_a_right_legacy_file_is_only_warned_of_tearing(pins):
    found = findings(LEGACY.replace("dtoverlay=dpi18", pins), 0)
    assert [finding["check"] for finding in found] == ["legacy-dpi"]


@pytest.mark.parametrize(
    ("old", "new", "fix"),
    [
        ("dtoverlay=dpi18", "gpio=0-21=a2\ngpio=4=ip", "gpio=0-21=a2"),
        ("125000000", "30000000", " 58 0 125000000 3"),
        ("58 0", "58 1", " 58 0 125000000 3"),
        ("458773", "0x70017", "=0x70015"),
        ("458773", "0x70025", "=0x70015"),
        ("458773", "0x00015", "=0x70015"),
        ("dpi_mode=87", "dpi_mode=82", "dpi_mode=87"),
        ("dpi_group=2", "", "dpi_group=2"),
        ("lcd=1", "lcd=0", "enable_dpi_lcd=1"),
    ],
)
def test_each_wrong_legacy_value_gets_the_line_that_mends_it(old, new, fix):
    wrong = LEGACY.replace(old, new)
    (error,) = (finding for finding in findings(wrong, 1) if finding["severity"] == "error")
    assert error["fix"].endswith(fix)
    findings(wrong + error["fix"].partition("\n")[2], 0)


def test_a_board_has_its_own_polarities():
    plain = GOOD.replace(",hsync-invert", "").replace(",vsync-invert", "")
    keys = 'hsync_polarity = "active_high"\nvsync_polarity = "active_high"\n'
    Path("mine.toml").write_text(board_text("dlpdlcr230npevm") + keys)
    assert findings(plain, 0, board="mine.toml") == []
    (finding,) = findings(GOOD, 1, board="mine.toml")
    assert "hsync-invert is set" in finding["message"]
    assert "invert" not in finding["fix"]


def test_polarities_that_nobody_states_are_not_judged():
    edits = ('DLP230NP"', 'DLP3010"'), ('"DLPC3436"', '"DLPC3438"')
    Path("mine.toml").write_text(board_text("dlpdlcr230npevm", *edits))
    text = GOOD.replace("1920", "1280").replace("1080", "720")
    assert findings(text, 0, board="mine.toml") == []
    assert findings(text.replace("hsync-invert", "de-invert"), 0, board="mine.toml") == []


def test_no_boot_file_brings_a_traceback():
    chance, board, path = random.Random(1), edited("dlpdlcr230npevm"), Path("config.txt")
    pieces = [*"=,:#[]-\n\t \u00b2\u0663", "0x", "9" * 30, "\ngpio=", "\ninclude ", "\ndtoverlay="]
    pieces += ["uart0,ctsrts", "spi1-9cs", "\ndtparam=", "pins_1_", "[none]", "i2c-gpio"]
    verdicts = set()
    for _ in range(300):
        text = chance.choice((GOOD, LEGACY))
        for _ in range(chance.randrange(8)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice((0, 0, 1, 9)) :]
        path.write_text(text, "utf-8")
        found = check_boot_file(path, chance.choice(("pi4", "pi5")), board)
        verdicts |= {finding.severity for finding in found}
    assert verdicts >= {"ok", "error"}


@pytest.mark.parametrize("line", ["\n", "dtparam=hfp=1\n"])
def test_a_file_far_too_long_is_refused(line):
    Path("config.txt").write_text(line * 60_000)
    with pytest.raises(InputError, match="the right file"):
        check_boot_file(Path("config.txt"), "pi4", edited("dlpdlcr230npevm"))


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
    assert found.pop("flash") == "note"
    assert found == {"boot-file": "ok", "gpio": "error", "i2c": "error", "display": "error"}
    assert report["model"] == "pi4"
    assert report["versions"]["picodlp"] and report["versions"]["gpiod"]


def test_the_doubts_about_the_board_file_come_first():
    board = edited("bench-rails", ("[leds]", "offset_c = -3\n[leds]"))
    finding = next(check_machine(board, "mine.toml", "pi4"))
    assert (finding.severity, finding.message.split()[0]) == ("warning", "sensor.offset_c")


def test_a_device_whose_group_has_no_name_is_reported_by_its_number(monkeypatch):
    grp = pytest.importorskip("grp")
    Path("i2c-1").touch()
    monkeypatch.setattr("os.access", lambda *_: False)
    monkeypatch.setattr(grp, "getgrgid", {}.__getitem__)

    finding = check_access("i2c", "i2c-1")

    assert finding.severity == "error"
    assert f"--group-add {Path('i2c-1').stat().st_gid}" in finding.fix


def test_another_packages_broken_install_does_not_stop_the_versions(monkeypatch, tmp_path):
    (tmp_path / "leftover-1.0.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert versions()["picodlp"]
