"""The machine itself: rotors, bearings and supplies, in plain floats and SI."""
