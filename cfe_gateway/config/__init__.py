"""The configuration file: its model, the built-in exchange, and reading it."""
