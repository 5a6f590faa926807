"""An emulator of Cboe Futures Exchange (CFE). Not affiliated with or approved by Cboe."""
