"""The bench: the simulator, the rail-rule checker, the capture reader, calculators and plots."""
