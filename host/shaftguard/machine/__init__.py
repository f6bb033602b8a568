"""The machine file: one TOML file with units, read into frozen objects in SI."""

from shaftguard.machine.file import Machine, load_machine

__all__ = ["Machine", "load_machine"]
