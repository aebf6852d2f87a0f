"""Aggregate shocks: their kinds, their histories, and the series that become them."""
