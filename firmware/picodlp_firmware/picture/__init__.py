"""Everything that is said to the display controller: its start-up, its settings and its health."""
