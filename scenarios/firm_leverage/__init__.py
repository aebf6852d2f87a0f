"""Firms that differ in size and leverage, from Drumond and Jorge (2008)."""
