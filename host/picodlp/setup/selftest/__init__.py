"""Tries a board's reads and controls, and reports where it differs from the simulator's models.

It knows a controller only through its command table and `hello`, so a new one needs nothing here.
"""
