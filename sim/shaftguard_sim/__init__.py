"""Runs the firmware under CPython against a plant or a recording."""
