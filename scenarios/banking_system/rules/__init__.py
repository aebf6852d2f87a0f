"""What the banks would do, as pure functions that the solver and the living economy share."""
