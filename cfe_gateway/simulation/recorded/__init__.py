"""A recorded market: a PITCH capture, played through the real books."""
