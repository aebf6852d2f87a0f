"""The aggregates of the banking system."""
