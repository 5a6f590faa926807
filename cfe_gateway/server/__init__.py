"""All I/O, on trio: sockets, timers, TLS, the control API and the Portal."""
