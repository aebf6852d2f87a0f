"""The economies that are measured. Listed, since importing abm would count in a child's memory."""

ECONOMIES = (
    "credit-crunch",
    "interbank",
    "firm-leverage",
    "bank-capital",
    "maturity",
    "banking-system",
    "national",
)
