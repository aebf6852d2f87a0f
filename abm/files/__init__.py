"""Users' tables and text, and the folders that results go in."""
