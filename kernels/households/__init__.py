"""Households' saving problem, their distribution, and one year of their life cycle."""
