"""Run the patterns that are stored in a light-control board's flash, with a camera trigger.

python patterns_in_flash.py dlp3010evm-lc        (add --sim to try it with no hardware)

TI's own program puts the patterns there, together with their order, LEDs and exposures.
"""

import sys

import picodlp

UNTIL_STOPPED = 0xFF  # a repeat count of 0 runs them once

with picodlp.connect(board=sys.argv[1], sim="--sim" in sys.argv) as projector:
    projector.on()
    for trigger in ("trigger_out_1", "trigger_out_2"):  # the second is active for each exposure
        projector.send(
            "write_trigger_out_configuration",
            trigger=trigger,
            enable=True,
            invert=False,
            delay_us=0,
        )
    # The patterns run freely while the trigger input is disabled. If it is enabled, each pulse
    # shows the next pattern.
    projector.send("write_trigger_in_configuration", enable=False, polarity="active_high")
    projector.send("write_pattern_ready_configuration", enable=False, polarity="active_high")
    projector.send("write_source_select", source="internal_pattern")

    projector.send("write_internal_pattern_control", control="start", repeat_count=UNTIL_STOPPED)
    projector.wait(2)
    status = projector.send("read_internal_pattern_status")
    print(f"This set has {status['patterns_in_current_set']} patterns.")
    projector.send("write_internal_pattern_control", control="stop", repeat_count=0)
# However the block ended, the patterns have been stopped and the board is dark.
