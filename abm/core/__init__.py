"""The mechanisms that all economies share."""
