"""Reads captured traffic: bytes in any common form to messages, and what CFE would refuse in them."""
