"""Stress tests on users' own balance sheets. `run.stress` is the way in."""
