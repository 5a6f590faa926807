"""The rulebook: products, calendar, books, matching, risk and settlement. Commands in, events out."""
