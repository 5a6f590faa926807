"""The speed and memory of the exchange, measured from outside its process. See docs/performance.md."""
