"""Public policy as small objects that know nothing of who applies them."""
