"""The banks, the household, the authorities and the markets of the interbank economy."""
