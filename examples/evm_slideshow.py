"""Play a video, then a folder of pictures, on TI's DLPDLCR230NPEVM and a Raspberry Pi.

python evm_slideshow.py clip.mp4 photos/        (add --sim to try it with no hardware)
"""

import sys

import picodlp

video, folder = sys.argv[1:3]

with picodlp.connect(board="dlpdlcr230npevm", sim="--sim" in sys.argv) as projector:
    projector.on()
    projector.set_brightness(0.4)
    report = projector.play(video)
    print(f"{report.frames_shown} frames shown, {report.frames_dropped} dropped")
    projector.play(folder, fps=0.5)
# Dark here, however the block ended.
