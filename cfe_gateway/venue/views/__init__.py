"""What the control API reads, as JSON. Nothing here changes the exchange, so reads are never stored."""
