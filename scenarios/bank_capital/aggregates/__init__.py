"""The aggregates of the bank-capital economy."""
