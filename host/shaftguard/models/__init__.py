"""Physical models: plain functions and frozen dataclasses in SI, with no I/O.

Speeds are in rad/s and temperatures in kelvin. A pressure is gauge unless its name ends in
`abs_pa`. An impossible argument raises `shaftguard.errors.InputError`.
"""
