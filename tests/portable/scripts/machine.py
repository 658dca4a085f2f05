"""A stand-in for the rp2 port's `machine`, wired to the simulator's chips on the wall clock.

It has that port's traps: a data NAK is only a short count, and a hard handler may not allocate.
A test leaves a fault's name in ../order, and finds the models' history in ../history.json.
"""

import json
import os
import time

import micropython

world = None
watchdog_ms = None
_offset_us = 0


def attach(new_world):
    global world, _offset_us
    world, _offset_us = new_world, new_world.timeline.now_us - time.ticks_us()


def _world():
    """The models, brought up to this instant."""
    if not world:
        from picodlp_tools.models.world import World

        with open("../wiring.json") as file:
            attach(World(json.load(file)))
    behind_us = time.ticks_us() + _offset_us - world.timeline.now_us
    time.sleep_us(max(0, -behind_us))  # a bus transfer took its wire time at once
    world.spend(max(0, behind_us))
    if "order" in os.listdir(".."):
        _obey()
    return world


def _obey():
    from history import history

    from picodlp_tools.models.damage import damage

    with open("../order") as file:
        fault = file.read()
    if fault:
        damage(world, fault)
    with open("../history.json", "w") as file:
        json.dump(dict(history(world), watchdog_ms=watchdog_ms), file)
    os.remove("../order")


WDT_RESET = 3


def reset_cause():
    return WDT_RESET


def reset():
    os.system("kill -USR1 $PPID")


class WDT:
    def __init__(self, timeout):
        global watchdog_ms
        watchdog_ms = timeout

    def feed(self):
        pass


class Pin:
    IN, OUT, OPEN_DRAIN, IRQ_FALLING = range(4)
    in_interrupt = False

    def __init__(self, number, mode=None, value=None):
        self._number, self._wire = number, _world().pin(number)
        self._is_bus = number not in world.config["pins"].values()
        self.init(mode, value=value)

    def init(self, mode, value=None):
        if value is not None:
            self.value(value)

    def value(self, level=None):
        if Pin.in_interrupt:  # the models may allocate, as hardware needs no heap
            micropython.heap_unlock()
            self._wire.drive(bool(level))
            micropython.heap_lock()
            return None
        stuck = _world().bus.fault == "stuck"
        if level is None:
            return int(not stuck if self._is_bus else self._wire.read())
        if not self._is_bus:
            self._wire.drive(bool(level))
        elif stuck and not level and self._number == world.config["i2c"]["scl"]:
            world.bus.fault = ""  # a clock frees the chip that was holding the data line
        return None

    def irq(self, handler, trigger, hard=False):
        assert hard and trigger == Pin.IRQ_FALLING

        def interrupt():
            Pin.in_interrupt = True
            micropython.heap_lock()
            try:
                handler(self)
            finally:
                micropython.heap_unlock()
                Pin.in_interrupt = False

        self._wire.on_falling(interrupt)


class I2C:
    naks_data = False

    def __init__(self, block, sda, scl, freq=400_000, timeout=50_000):
        assert freq <= 100_000, "too fast for a DLPC34xx"

    def writeto(self, address, data):
        if I2C.naks_data:
            return 0
        self._transfer(address, data, 0)
        return len(data)

    def readfrom_into(self, address, buffer):
        buffer[:] = self._transfer(address, b"", len(buffer))

    def _transfer(self, *request):
        from picodlp_hal.errors import BusError

        try:
            return _world().bus.transfer(*request)
        except BusError as error:
            raise OSError(110 if error.name == "bus-stuck" else 5) from None


class SPI:
    def __init__(self, block, baudrate, polarity, phase, sck, mosi, miso):
        assert baudrate <= 1_000_000 and polarity == phase == 0

    def write_readinto(self, data, buffer):
        buffer[:] = _world().adc.exchange(data)
