"""A bank's choice of capital and book, and the schedules that follow from it."""
