"""The real firmware on the board models: single runs, scenarios and the fault campaign."""
