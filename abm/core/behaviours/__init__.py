"""Behaviours: their hooks, their state, and how they are found."""
