"""One package for each economy."""
