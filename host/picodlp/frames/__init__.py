"""From a file, a pipe or an array to pixels on a display, on time."""

FITS = ("contain", "cover", "stretch", "none")
