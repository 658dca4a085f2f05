"""What the firmware's own work costs in time. The simulator charges it. It is portable."""


class Costs:
    """In µs. Where a platform gives no figure, its loop is taken to be all but free."""

    PASS_US = 20  # a pass of the loop, apart from its ADC samples
    SAMPLE_US = 30  # an ADC sample, with its time on the wire
    STEP_US = 0  # a step of a sequence, apart from its time on the bus
    REQUEST_US = 0  # parsing a request and making its reply
    COLLECTION_US = 0  # a garbage collection, which only an interrupt can break into
    COLLECTION_PERIOD_US = 0


class PicoCosts(Costs):
    """MicroPython 1.25 on an emulated RP2040 at 125 MHz, from `make bench ONLY=pico`."""

    PASS_US = 1600
    SAMPLE_US = 171
    STEP_US = 2000
    REQUEST_US = 15_000
    COLLECTION_US = 25_000
    # Ours, between the measured ends: over 1 s when idle, and 0.16 s under requests with no pause.
    COLLECTION_PERIOD_US = 320_000


COSTS = {"linux": Costs, "usb": Costs, "pico": PicoCosts}
