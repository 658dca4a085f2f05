"""The firmware sends a short name and its figures. This adds the likely cause and the next step."""

from typing import NamedTuple

from picodlp_boards.errors import DeviceError, Error, InputError


class Advice(NamedTuple):
    remedy: str
    cause: str = ""
    meaning: str = ""  # for the manual alone, since a message says this with its figures


# Every error's name, by topic. Where the host raises an error itself, it writes its own message.
TOPICS = {
    "Power and start-up": {
        "power-loss": Advice(
            meaning="The power-fail input fell.",
            cause="The plug was pulled or the supply dipped.",
            remedy="Check the supply, then run `picodlp clear`.",
        ),
        "never-powered": Advice(
            meaning="HOST_IRQ did not respond to PROJ_ON.",
            cause="The controller never came out of reset. Likely there is no input supply, or "
            "PROJ_ON or HOST_IRQ is not wired as the board file says.",
            remedy="Check those, then run `picodlp clear`.",
        ),
        "never-booted": Advice(
            meaning="The controller had power, but did not finish starting.",
            cause="Likely causes are an unplugged DMD, an LED fault, a PMIC that is faulty or not "
            "connected, or a flash image that is corrupt or was built for another "
            "controller, DMD or PMIC.",
            remedy="Remove power, check the DMD cable, the LED wiring, the PMIC and the image, "
            "then run `picodlp clear`.",
        ),
        "controller-silent": Advice(
            meaning="The controller does not answer on I2C.",
            cause="Likely causes are a board with no power, a missing or badly seated DMD (the "
            "controller does not boot without it), swapped SDA and SCL, or a wrong "
            "controller.address.",
            remedy="Run `picodlp doctor`, then run `picodlp clear`.",
        ),
        "wrong-controller": Advice(
            meaning="The controller's ID is not that of the declared part.",
            cause="The board file is probably for another board.",
            remedy="Correct controller.part, then run `picodlp clear`.",
        ),
        "restarting": Advice(
            cause="The controller restarted, likely from a weak supply.",
            remedy="Check the supply, then run `picodlp clear`.",
        ),
        "controller-unstable": Advice(
            meaning="The controller restarted or stopped answering several times in a row.",
            cause="The likely cause is a weak supply or a noisy bus.",
            remedy="Check both, then run `picodlp clear`.",
        ),
        "controller-error": Advice(
            meaning="An LED, DMD or supply error bit is set.",
            cause="The controller itself reports this error.",
            remedy="Remove power, check the DMD cable, the LED wiring and the supply, then run "
            "`picodlp clear`.",
        ),
        "rail-never-rose": Advice(
            meaning="A DMD rail did not reach its range in time.",
            cause="Likely causes are a dead regulator, a wrong enable pin or a wrong divider in "
            "the board file.",
            remedy="Measure the rail with the DMD unplugged, then run `picodlp clear`.",
        ),
        "rail-out-of-range": Advice(
            meaning="A DMD rail measured outside its range.",
            cause="Likely causes are a failing regulator, a short or a loose wire to the ADC.",
            remedy="Measure the rail with the DMD unplugged, then run `picodlp clear`.",
        ),
        "rail-order": Advice(
            cause="The PMIC moved the rails in an order that harms the DMD. Likely causes are a "
            "controller firmware built for another PMIC, a failing PMIC, or swapped ADC "
            "channels in the board file.",
            remedy="Capture the rails with the DMD unplugged, run `picodlp check` on that, then "
            "run `picodlp clear`.",
        ),
        "rail-stuck": Advice(
            meaning="A DMD rail stayed up after it was switched off.",
            cause="The rail's regulator ignores its enable pin, or power.decay_ms is too short. "
            "Where they can, other rails stay on to protect the DMD.",
            remedy="Bring the stuck rail down, then run `picodlp clear`.",
        ),
        "adc-dead": Advice(
            meaning="The ADC that measures the rails gives no valid readings.",
            remedy="Check the ADC's supply and its SPI wiring, then run `picodlp clear`.",
        ),
        "pins-would-fall": Advice(
            meaning="This kernel releases the enable pins if the firmware is killed.",
            cause="On discrete rails that could break the DMD.",
            remedy="Use a Raspberry Pi kernel without strict_gpiod. Or build a circuit whose "
            "rails fall in a safe order, and set power.falls_in_order.",
        ),
        "not-parked": Advice(
            meaning="The projector is dark, but its mirrors were not parked.",
            cause="Of the boards that switch their own rails, `picodlp off` can park only one "
            "with a DLPC2607.",
            remedy="Unplug any other when it is not in use.",
        ),
    },
    "Heat": {
        "too-hot": Advice(
            meaning="The DMD reached its temperature limit.",
            cause="The likely cause is a stopped fan, or too much light.",
            remedy="Let it cool, then run `picodlp clear`.",
        ),
        "too-cold": Advice(
            meaning="The DMD is colder than thermal.min_c.",
            remedy="Let it warm up and dry, then run `picodlp clear`.",
        ),
        "warm": Advice(
            meaning="The DMD is over its long-term temperature limit.",
            cause="That shortens the DMD's life, and more so under a static picture.",
            remedy="Use less light or more cooling.",
        ),
        "dimmed": Advice(
            meaning="The LEDs are turned down because the DMD is hot, and a request asked for "
            "more light.",
            remedy="Ask for less light, or improve the cooling and wait.",
        ),
        "unguarded": Advice(
            meaning="No firmware will be left to watch the temperature.",
            cause="This board stays lit by itself.",
            remedy="To keep it protected from overheating, run `picodlp serve`.",
        ),
        "sensor-open": Advice(
            meaning="The temperature sensor reports an open circuit.",
            cause="A wire to the diode is probably broken.",
            remedy="Without a reading, nothing protects the DMD from heat. Fix the sensor, then "
            "run `picodlp clear`.",
        ),
        "sensor-short": Advice(
            meaning="The temperature sensor reports a short circuit.",
            cause="The diode's wires are probably shorted together.",
            remedy="Without a reading, nothing protects the DMD from heat. Fix the sensor, then "
            "run `picodlp clear`.",
        ),
        "sensor-absent": Advice(
            meaning="The temperature sensor does not answer, or is another chip.",
            cause="The sensor's supply, its wiring or sensor.address is probably wrong.",
            remedy="Without a reading, nothing protects the DMD from heat. Fix the sensor, then "
            "run `picodlp clear`.",
        ),
        "sensor-shutdown": Advice(
            meaning="The temperature sensor has stopped measuring.",
            cause="Something else on the bus may have written to the sensor.",
            remedy="Without a reading, nothing protects the DMD from heat. Fix the sensor, then "
            "run `picodlp clear`.",
        ),
        "sensor-reset": Advice(
            meaning="The temperature sensor has lost its settings.",
            cause="The sensor's supply probably dipped.",
            remedy="Without a reading, nothing protects the DMD from heat. Fix the sensor, then "
            "run `picodlp clear`.",
        ),
    },
    "The picture and the LEDs": {
        "odd-reply": Advice(
            meaning="The controller refused a read, or a setting read back differently.",
            cause="The picture stays on, because this threatens neither the DMD nor the LEDs.",
            remedy="If the picture looks right, nothing needs fixing. Please send us the report "
            "from `picodlp selftest --out report.zip`.",
        ),
        "no-thermistor": Advice(
            meaning="The controller's thermistor reads zero.",
            cause="That is what a controller with no thermistor gives, so it is not shown as 0 °C.",
            remedy="Check its wiring, or remove controller.thermistor from the board file.",
        ),
        "no-video": Advice(
            meaning="The controller shows signs that no video arrives.",
            cause="Likely causes are a display output that is off or is not the one wired to the "
            "projector, wrong video timing in config.txt, or a loose or long cable.",
            remedy="Run `picodlp doctor`.",
        ),
        "controller-lost": Advice(
            meaning="The controller has stopped answering, or has restarted.",
            cause="What the projector shows is not known until the controller answers again.",
            remedy="Check the board's supply and its cable.",
        ),
        "settings-changed": Advice(
            meaning="A setting changed without a command from picodlp.",
            cause="Likely the controller restarted, or a second master is on the I2C bus.",
            remedy="picodlp writes the settings again. If it recurs, check the supply and the bus.",
        ),
        "leds-changed": Advice(
            cause="The LED codes changed by themselves, and picodlp has to write them again. "
            "Likely a second master is on the I2C bus, such as another program or the "
            "board's own microcontroller.",
            remedy="Stop it, and run `picodlp clear` if this is a fault.",
        ),
        "leds-too-high": Advice(
            cause="The controller keeps its LEDs over their limit. Likely a second master is on "
            "the I2C bus, or the controller's firmware ignores this command.",
            remedy="Check both, then run `picodlp clear`.",
        ),
        "mirrors-locked": Advice(
            meaning="The mirror lock is holding every mirror still.",
            cause="TI means the lock for factory use, and a long one may shorten the DMD's life.",
            remedy="`picodlp off` ends it, and `picodlp commands mirror_lock` shows how to unlock.",
        ),
        "own-light": Advice(
            meaning="picodlp cannot dim or darken this board's light.",
            cause="The board file sets optics.own_light, so the heat protection assumes full "
            "light at all times.",
            remedy="Use the light source's own controls, and switch it off after a heat fault.",
        ),
    },
    "Refused requests": {
        "invalid": Advice(
            meaning="A name or a value in the request is wrong. Nothing was sent.",
            remedy="Correct it as the message says.",
        ),
        "unsupported": Advice(
            meaning="This board or controller lacks the feature, or picodlp cannot read the file.",
            remedy="`picodlp commands` lists what this controller can do.",
        ),
        "unsafe": Advice(
            meaning="The command is not on the list of safe writes.",
            cause="It could harm the DMD, the PMIC or the flash, or defeat a protection, so "
            "picodlp never sends it.",
            remedy="`picodlp commands` shows which writes are allowed.",
        ),
        "refused": Advice(
            meaning="The controller rejected the command.",
            cause="The value may be outside what the controller's firmware was built for, or that "
            "firmware may lack the command.",
            remedy="Try another value.",
        ),
        "not-applied": Advice(
            meaning="A setting read back with another value than was written.",
            cause="The controller limits some values without reporting it.",
            remedy="Read the setting to see what it took, and stay within that.",
        ),
        "not-on": Advice(
            meaning="The request needs a projector that is on.",
            remedy="Turn it on first, with `picodlp on` or projector.on().",
        ),
        "latched": Advice(
            meaning="An earlier fault has not been cleared.",
            cause="A fault stays until it is acknowledged.",
            remedy="Fix its cause (see `picodlp status`), then run `picodlp clear`.",
        ),
        "not-stopped": Advice(
            meaning="The request needs a projector that is fully off.",
            cause="The projector has not finished powering down.",
            remedy="Run `picodlp off`. If that cannot finish, remove the input power.",
        ),
        "busy": Advice(
            meaning="The firmware's queue of requests is full.",
            cause="Other clients are keeping the controller busy.",
            remedy="Try again.",
        ),
        "no-method": Advice(
            meaning="The firmware does not know the request.",
            cause="The firmware is older than this program.",
            remedy="Run `picodlp deploy` again.",
        ),
    },
    "Buses and devices": {
        "bad-reply": Advice(
            meaning="A reply has the wrong length or form.",
            cause="The bus may be noisy, or the controller may not be the part that the board "
            "file declares.",
            remedy="Check the wiring and controller.part.",
        ),
        "bus-nak": Advice(
            meaning="A chip did not acknowledge an I2C transfer.",
            cause="The chip has no power or is not on this bus.",
            remedy="Check its cable, and run `picodlp doctor`.",
        ),
        "bus-stuck": Advice(
            meaning="A transfer timed out.",
            cause="A chip is holding a line low, or a pull-up is missing.",
            remedy="Switch the board's supply off and on.",
        ),
        "bus-error": Advice(
            meaning="A transfer failed in another way.",
            cause="The likely cause is noise or a loose cable.",
            remedy="Check the wiring, and run `picodlp doctor`.",
        ),
        "no-device": Advice(
            meaning="An I2C, SPI, GPIO or serial device is missing.",
            cause="The interface is probably not enabled.",
            remedy="`picodlp doctor` prints the line to add.",
        ),
        "no-permission": Advice(
            meaning="Your user is not in the group that may open a device.",
            remedy="Join that group with `sudo usermod -aG GROUP $USER`, and log in again.",
        ),
        "no-line": Advice(
            meaning="A pin's name matches no GPIO line, or several.",
            remedy="Give a name that `gpioinfo` shows for only one line, or give the pin as { "
            'chip = "LABEL", offset = N } in the board file.',
        ),
        "device-busy": Advice(
            meaning="Another program or a driver has the device.",
            remedy="Stop the program or unload the driver that has it. To share a projector, run "
            "`picodlp serve`.",
        ),
    },
    "USB boards": {
        "no-libusb": Advice(
            meaning="A library is missing.",
            cause="A USB board needs pyusb and the libusb library.",
            remedy="Install the package libusb-1.0-0 on Debian, or run `brew install libusb` on "
            "macOS. On Windows, libusb-1.0.dll must be on the PATH, and the bridge's I2C "
            "interface must have the WinUSB driver in place of Cypress's.",
        ),
        "no-bridge": Advice(
            meaning="The board's USB-to-I2C bridge was not found.",
            remedy="Check that the board has its own supply, that it is switched on, and that the "
            "USB cable carries data. If the bridge has another ID, set usb.vendor_id and "
            "usb.product_id.",
        ),
        "two-bridges": Advice(
            meaning="More than one USB bridge matches the board file.",
            cause="picodlp will not guess which one you mean.",
            remedy="Unplug one, or set usb.serial in the board file.",
        ),
        "no-usb-permission": Advice(
            meaning="Your user may not open the USB bridge.",
            remedy="On Linux, `picodlp doctor` prints the udev rule that gives you access. "
            "Elsewhere, close any other program that has the board, such as TI's.",
        ),
        "no-grant": Advice(
            meaning="The board did not hand its I2C bus over to the USB bridge.",
            cause="Likely the board is switched off or still starting, or it is not one of TI's "
            "boards.",
            remedy="Switch it off and on. If it is only slow, raise usb.grant_timeout_ms.",
        ),
        "usb-stall": Advice(
            meaning="The USB bridge rejected a transfer.",
            remedy="Unplug the USB cable and plug it in again.",
        ),
        "unplugged": Advice(
            meaning="The USB cable was pulled.",
            cause="The board has its own supply, so its LEDs may still be on.",
            remedy="Plug it in again, and run `picodlp off`. If a server is running, also run "
            "`picodlp clear`.",
        ),
    },
    "The firmware and the connection to it": {
        "firmware-error": Advice(
            meaning="The firmware met an unexpected exception.",
            cause="This is a bug in picodlp. The board was powered down in order, and the "
            "firmware has started again.",
            remedy="Please report this message, then run `picodlp clear`.",
        ),
        "no-config": Advice(
            meaning="The Pico has no valid board configuration.",
            cause="The last deploy was probably cut short.",
            remedy="Run `picodlp deploy` again.",
        ),
        "firmware-lost": Advice(
            meaning="The firmware that ran on this computer has ended.",
            remedy="Run your command again.",
        ),
        "repl": Advice(
            meaning="The Pico is at MicroPython's prompt, so picodlp is not running on it.",
            remedy="Reset the Pico, or run `picodlp deploy`.",
        ),
        "silent": Advice(
            meaning="Nothing answers on the serial port.",
            cause="It may be another device, or have no firmware yet.",
            remedy="Check the port, or run `picodlp deploy`.",
        ),
        "no-server": Advice(
            meaning="No server is listening on the socket.",
            remedy="Start one with `picodlp serve`.",
        ),
        "server-full": Advice(
            meaning="The server has no room for another client.",
            remedy="Close a projector or a `picodlp watch` that is no longer needed.",
        ),
        "other-process": Advice(
            meaning="A `Projector` was used in another process than the one that opened it.",
            remedy="Run `picodlp serve`, and call picodlp.connect() in each process.",
        ),
    },
    "Flash memory": {
        "flash-unreadable": Advice(
            meaning="The controller does not allow its flash to be read, or picodlp knows no way "
            "to read it.",
            remedy="On a DLPDLCR230NPEVM, --chip reads the flash chip without the controller.",
        ),
        "flash-interrupted": Advice(
            meaning="A read of the flash lost its place, likely from noise on the bus.",
            remedy="Run the command again.",
        ),
        "reads-differ": Advice(
            meaning="Two reads of the flash gave different data, so neither can be trusted.",
            remedy="Check the wiring, and try again.",
        ),
        "wrong-machine": Advice(
            meaning="This computer is not a Raspberry Pi 4 or earlier, which TI's method needs.",
            remedy="Run the command on such a Pi, with the board plugged into it.",
        ),
        "video-on": Advice(
            meaning="The video port is on, which can damage the flash chips during access.",
            remedy="Turn it off as the message says.",
        ),
        "wrong-chip": Advice(
            meaning="The flash chip does not have the size of the DLPDLCR230NPEVM's.",
            remedy="Check that this is that board.",
        ),
        "wrong-contents": Advice(
            meaning="The chip is blank or holds another kind of image, so nothing was written.",
            remedy="If the board needs repair, add --repair. If the board works, do not: the "
            "wrong chip may have been selected.",
        ),
        "flashrom": Advice(
            meaning="The flashrom program failed.",
            remedy="Follow the message, which explains flashrom's output.",
        ),
        "write-failed": Advice(
            meaning="A write to the flash did not complete, so the board may not start.",
            remedy="Follow the message, which says how to put the backup back.",
        ),
    },
}
ADVICE = {name: advice for topic in TOPICS.values() for name, advice in topic.items()}


def advice_for(name: str) -> str:
    advice = ADVICE.get(name, Advice(""))  # a newer firmware may have a name that we lack
    return f"{advice.cause} {advice.remedy}".strip()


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
