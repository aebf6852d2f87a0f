"""The banks, the fund, the authorities and the markets of the banking system."""
