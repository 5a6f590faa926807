"""HTTP: the routes of the control API, and the Portal."""
