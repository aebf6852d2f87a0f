"""Household wealth, occupational choice and bank capital, after Berka and Zimmermann (2002)."""
