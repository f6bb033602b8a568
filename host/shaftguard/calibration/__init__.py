"""Sensor curves and bearing parameters from measured points."""

from shaftguard.calibration.curve import Calibration, load_calibration, save_calibration

__all__ = ["Calibration", "load_calibration", "save_calibration"]
