"""What CFE would refuse. No rule is here: each message is put to a scratch exchange, which answers."""
