"""Reading pictures and video, fitting them to the DMD, and showing each frame on time."""

FITS = ("contain", "cover", "stretch", "none", "exact", "nearest")
