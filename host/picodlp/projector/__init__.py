"""What a script holds: `connect`, the `Projector`, its heartbeat, commands and results."""
