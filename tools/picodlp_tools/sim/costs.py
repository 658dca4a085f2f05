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
    """MicroPython 1.25 on an emulated RP2040 at 125 MHz. The step's figure is our estimate."""

    PASS_US = 2300
    SAMPLE_US = 162
    STEP_US = 1000
    REQUEST_US = 15_000
    COLLECTION_US = 20_000
    COLLECTION_PERIOD_US = 400_000


COSTS = {"linux": Costs, "pico": PicoCosts}
