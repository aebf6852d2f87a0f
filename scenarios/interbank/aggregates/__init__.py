"""The aggregates of the interbank economy."""
