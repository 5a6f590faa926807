"""Rehearsals: a scenario happens to a client that trades as it likes, and the wire is judged."""
