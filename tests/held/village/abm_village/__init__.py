"""An economy, a behaviour and a capital rule, which abm finds through entry points."""
