"""Runs the units' numpy code once on symbols, and from then on as a list of plain operations.

``symbols`` stands in for arrays, ``tape`` records and orders what is done to them, ``machine`` is
the native code that plays a tape, and ``program`` is what the solver calls.
"""
