"""What users' code adds to an economy, and how forks and stored runs carry it."""
