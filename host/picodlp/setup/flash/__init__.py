"""Flash images: what a file holds, reading a chip, and writing the DLPDLCR230NPEVM's two chips."""

from collections.abc import Callable

# Told what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, float, float], None]
