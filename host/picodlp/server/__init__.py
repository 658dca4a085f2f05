"""Sharing one link to a firmware among many clients."""
