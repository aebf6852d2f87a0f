"""Compiled code that knows this economy's columns."""
