"""A projector board at the level of bytes, pins and volts. It runs under MicroPython too.

The models are written from TI's documents, and share no table or codec with the drivers. Ramp,
decay and heat figures are our assumptions, since TI publishes none.
"""
