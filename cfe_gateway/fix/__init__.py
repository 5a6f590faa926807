"""CFE's dialect of FIX 4.2: declarations, codec, session layer and translation to and from the ports."""
