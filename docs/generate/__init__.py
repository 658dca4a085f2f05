"""Writes the manual's reference pages from the source. Each page has a module of its name."""
