"""The exchange's own traders: a simulated market, and a counterparty that does as it is told."""
