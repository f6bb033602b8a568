# These files run inside MicroPython, and stand in for what a Pico has in silicon and in C.
