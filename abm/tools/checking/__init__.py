"""`abm check`: read files without running anything, and list all their problems."""
