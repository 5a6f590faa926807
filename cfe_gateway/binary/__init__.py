"""Fixed-layout binary messages, each declared once."""
