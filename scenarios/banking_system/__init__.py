"""Households, entrepreneurs and many optimising banks in one economy."""
