"""The Trade Desk: what the Exchange does by hand."""
