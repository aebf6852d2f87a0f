"""A country with its own table of banks, living through a path of output."""
