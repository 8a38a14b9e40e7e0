"""A night's calm wind in; whether it swung, when, and with which period, out.

Start in `episodes`. `hourly` has the weaker tests of a single window.
"""
