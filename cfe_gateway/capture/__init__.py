"""Packet captures: pcap and pcapng files, their packets, and TCP streams."""
