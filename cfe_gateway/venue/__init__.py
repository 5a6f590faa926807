"""The whole exchange without I/O: bytes and the time go in, bytes come out."""
