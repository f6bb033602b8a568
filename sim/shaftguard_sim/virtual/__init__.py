"""A board with no hardware: real MicroPython, running the flashed files behind a serial port."""

from shaftguard_sim.virtual.board import VirtualBoard

__all__ = ["VirtualBoard"]
