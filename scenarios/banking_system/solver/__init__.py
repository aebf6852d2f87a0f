"""How this economy's rules are solved."""
