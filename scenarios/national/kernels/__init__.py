"""Compiled code that knows the columns of this economy's households."""
