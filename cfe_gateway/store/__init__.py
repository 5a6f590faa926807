"""The data folder: every input, output and change of state, stored before anything is sent."""
