"""Products as data, and the instruments that they list."""
