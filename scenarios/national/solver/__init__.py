"""How the opening state is inferred, and the rules of households, firms and banks solved."""
