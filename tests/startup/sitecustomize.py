"""Run by every Python that a test starts, since the Makefile puts this folder on PYTHONPATH.

Those hundreds of processes do little but import libraries, and would spend a third of their time
searching the libraries' objects for garbage.
"""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
