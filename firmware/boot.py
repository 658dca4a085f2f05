# Runs first at every reset, a soft one included, where outputs keep the level that they had.
from picodlp_firmware.stored import drop_proj_on

drop_proj_on()
