"""Random draws that depend only on seed, period, stream and agent, and the normal distribution."""
