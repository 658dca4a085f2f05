"""Oscilloscope captures: one reader for every instrument's text, and the rails found in it."""
