"""Scenario files: what the exchange does to a client, and what the client must do about it.

A scenario is loaded by an operation, and from then on acts within the venue's own inputs. It reads no
clock and draws from the run's seed, so a data folder replays it like anything else.
"""
