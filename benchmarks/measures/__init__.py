"""Each measure takes the run and yields rows of the table."""
