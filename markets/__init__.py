"""Markets take orders, find the price or the rationing, and settle in the ledger."""
