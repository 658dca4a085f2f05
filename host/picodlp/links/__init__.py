"""The ways to a firmware: in memory, in a child process, on a Unix socket or on a serial port."""
