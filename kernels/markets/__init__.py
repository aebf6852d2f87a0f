"""Allocation between agents: rationing, matching and clearing."""
