"""Claims between banks: cascades, reconstruction and measures."""
