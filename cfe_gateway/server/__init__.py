"""The process and its I/O, on trio: sockets, TLS, timers and the console."""
