"""Loan losses, bank capital and monetary policy, after Zhang (2009)."""
