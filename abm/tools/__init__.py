"""What is done with an economy: reports, stored runs and replications."""
