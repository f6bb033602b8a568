# The firmware. Everything but the board port also imports under CPython.
