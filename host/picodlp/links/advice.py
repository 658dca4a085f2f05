"""The firmware sends a short name and its figures. This adds the likely cause and the next step."""

from picodlp_boards.errors import DeviceError, Error, InputError

_CLEAR = "then run `picodlp clear`."
_SENSOR = f"With no reading there is no heat guard. Mend that, {_CLEAR}"
_ADVICE = {
    # Requests
    "no-method": "The firmware is older than this program. Run `picodlp deploy` again.",
    "unsupported": "`picodlp commands` lists what this controller can do.",
    "unsafe": "It could harm the DMD, the PMIC or the flash, or blind a guard, so picodlp never "
    "sends it. `picodlp commands` marks the writes that it does send.",
    "refused": "The value may be outside what its firmware was built for, or the command missing "
    "from it. Try another value.",
    "not-applied": "The controller clamps some values in silence. Read the setting to see what it "
    "took, and stay within that.",
    "bad-reply": "The bus may be noisy, or the part not the one declared. Check the wiring and "
    "controller.part.",
    "busy": "Other clients are keeping the controller busy. Try again.",
    "not-on": "Turn it on first, with `picodlp on` or projector.on().",
    "latched": "A fault stays until it is acknowledged. Mend its cause (see `picodlp status`), "
    + _CLEAR,
    "not-stopped": "The way down has not ended. Run `picodlp off`; if that cannot finish, remove "
    "the input power.",
    "dimmed": "Ask for less light, or improve the cooling and wait.",
    # The picture
    "odd-reply": "The picture stays on, because this threatens neither the DMD nor the LEDs. "
    "If the picture looks right, nothing needs mending. Please send us the report from "
    "`picodlp selftest --out report.zip`.",
    "no-thermistor": "That is what a controller with no thermistor gives, so it is not shown as "
    "0 °C. Check its wiring, or remove controller.thermistor from the board file.",
    "no-video": "Likely causes are a display output that is off or is not the one wired to the "
    "projector, wrong video timing in config.txt, or a loose or long cable. Run `picodlp doctor`.",
    "controller-lost": "What the projector shows is not known until the controller answers again. "
    "Check the board's supply and its cable.",
    "leds-changed": "The LED codes changed by themselves, and picodlp has to write them again. "
    "Likely a second master is on the I2C bus, such as another program or the board's own "
    "microcontroller. Stop it, and run `picodlp clear` if this is a fault.",
    "leds-too-high": "The controller keeps its LEDs over their limit. Likely a second master is on "
    f"the I2C bus, or the controller's firmware ignores this command. Check both, {_CLEAR}",
    "mirrors-locked": "TI means the lock for factory use, and a long one may shorten the DMD's "
    "life. `picodlp off` ends it, and `picodlp commands mirror_lock` shows how to unlock.",
    "own-light": "The board file sets optics.own_light, so use the light source's own controls. "
    "The heat guard assumes full light at all times. Switch the source off after a heat fault.",
    # Power and start-up
    "power-loss": f"The plug was pulled or the supply dipped. Check the supply, {_CLEAR}",
    "never-powered": "The controller never came out of reset: likely no input supply, or PROJ_ON "
    f"or HOST_IRQ is not wired as the board file says. Check those, {_CLEAR}",
    "never-booted": "Likely causes are an unplugged DMD, an LED fault, a PMIC that is faulty or "
    "not connected, or a flash image that is corrupt or was built for another controller, DMD or "
    f"PMIC. Remove power, check the DMD cable, the LED wiring, the PMIC and the image, {_CLEAR}",
    "controller-silent": "Likely causes are a board with no power, a missing or badly seated DMD "
    "(the controller does not boot without it), swapped SDA and SCL, or a wrong "
    f"controller.address. Run `picodlp doctor`, {_CLEAR}",
    "wrong-controller": (
        f"The board file is probably another board's. Mend controller.part, {_CLEAR}"
    ),
    "restarting": f"The controller restarted, likely from a weak supply. Check it, {_CLEAR}",
    "controller-unstable": f"Likely a weak supply or a noisy bus. Check both, {_CLEAR}",
    "controller-error": "The controller reports this itself. Remove power, check the DMD cable, "
    f"the LED wiring and the supply, {_CLEAR}",
    "rail-never-rose": "Likely causes are a dead regulator, a wrong enable pin or a wrong divider "
    f"in the board file. Measure the rail with the DMD unplugged, {_CLEAR}",
    "rail-out-of-range": "Likely a failing regulator, a short or a loose wire to the ADC. "
    f"Measure the rail with the DMD unplugged, {_CLEAR}",
    "rail-order": "The PMIC moved the rails in an order that harms the DMD. Likely causes are a "
    "controller firmware built for another PMIC, a failing PMIC, or swapped ADC channels in the "
    f"board file. Capture the rails with the DMD unplugged, run `picodlp check` on that, {_CLEAR}",
    "rail-stuck": "Its regulator ignores its enable pin, or power.decay_ms is too short. The rails "
    f"that protect the DMD from it stay on where they can. Bring it down, {_CLEAR}",
    "adc-dead": f"Check the ADC's supply and its SPI wiring, {_CLEAR}",
    "pins-would-fall": "On discrete rails that could break the DMD. Use a Raspberry Pi kernel "
    "without strict_gpiod, or build a circuit that falls in order and set power.falls_in_order.",
    # Heat
    "too-hot": f"Likely a stopped fan, or too much light. Let it cool, {_CLEAR}",
    "too-cold": f"Let it warm up and dry, {_CLEAR}",
    "warm": "That shortens its life, the more so under a static picture. Use less light or more "
    "cooling.",
    "sensor-open": f"Likely a broken wire to the diode. {_SENSOR}",
    "sensor-short": f"Likely a short between the diode's wires. {_SENSOR}",
    "sensor-absent": f"Check its supply, its wiring and sensor.address. {_SENSOR}",
    "sensor-shutdown": f"Something else on the bus may have written to it. {_SENSOR}",
    "sensor-reset": f"Its supply probably dipped. {_SENSOR}",
    "unguarded": "This board stays lit by itself. To keep its heat guarded, run `picodlp serve`.",
    "not-parked": "Of the boards that run their own rails, `picodlp off` can park only a DLPC2607. "
    "Unplug any other when it is not in use.",
    # The machine
    "bus-nak": "The chip has no power or is not on this bus. Check its cable, and run "
    "`picodlp doctor`.",
    "bus-stuck": "A chip is holding a line low, or a pull-up is missing. Switch the board's supply "
    "off and on.",
    "bus-error": "Likely noise or a loose cable. Check the wiring, and run `picodlp doctor`.",
    "no-device": "The interface is probably not enabled. `picodlp doctor` prints the line to add.",
    "no-permission": "Join that group with `sudo usermod -aG GROUP $USER`, and log in again.",
    "no-line": "Give a name that `gpioinfo` shows for only one line, or give the pin as "
    '{ chip = "LABEL", offset = N } in the board file.',
    "no-libusb": "A USB board needs pyusb and the libusb library: the package libusb-1.0-0 on "
    "Debian, or `brew install libusb` on macOS. On Windows, libusb-1.0.dll must be on the PATH, "
    "and the bridge's I2C interface must have the WinUSB driver in place of Cypress's.",
    "no-bridge": "Check that the board has its own supply, that it is switched on, and that the "
    "USB cable carries data. If the bridge has another ID, set usb.vendor_id and usb.product_id.",
    "two-bridges": "picodlp will not guess. Unplug one, or set usb.serial in the board file.",
    "no-usb-permission": "On Linux, `picodlp doctor` prints the udev rule that opens it to you. "
    "Elsewhere, close any other program that has the board, such as TI's.",
    "no-grant": "Likely the board is switched off or still starting, or it is not one of TI's "
    "boards. Switch it off and on. If it is only slow, raise usb.grant_timeout_ms.",
    "unplugged": "The board has its own supply, so its LEDs may still be on. Plug it in again, and "
    "run `picodlp off`. If a server is running, also run `picodlp clear`.",
    "device-busy": "Stop the program or unload the driver that has it. To share a projector, run "
    "`picodlp serve`.",
    "firmware-error": "This is a bug in picodlp. The board was taken down in order, and the "
    f"firmware has started again. Please report this message, {_CLEAR}",
    "no-config": "The last deploy was probably cut short. Run `picodlp deploy` again.",
}


def advice_for(name: str) -> str:
    return _ADVICE.get(name, "")


def explain(name: str, detail: str) -> str:
    if name == "invalid":
        return f"{detail}. Nothing was sent."
    return f"{name}: {detail}. {advice_for(name)}".strip()


def error_for(name: str, detail: str) -> Error:
    kind = InputError if name in ("invalid", "unsupported") else DeviceError
    return kind(explain(name, detail), name)


def in_words(error_bit: str) -> str:
    """A controller's or a PMIC's status bit."""
    words = {
        "ts": "PMIC temperature", "warn": "warning", "shut": "shutdown", "bat": "input supply",
        "illum": "LED driver", "comm": "communication", "dmd": "DMD", "led": "LED", "pmic": "PMIC",
    }  # fmt: skip
    return " ".join(words.get(word, word) for word in error_bit.split("_"))
