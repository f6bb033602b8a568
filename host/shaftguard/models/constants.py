"""Constants and conversion factors that the models and the units share."""

import math

AMBIENT_PA = 101_325.0
"""The absolute pressure at which a gauge reads zero."""
GRAVITY_M_S2 = 9.81
ZERO_CELSIUS_K = 273.15
RAD_S_PER_RPM = math.pi / 30
YEAR_S = 8760 * 3600.0
