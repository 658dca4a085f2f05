"""The wires to a firmware, the calls over them, and the advice for their errors."""
