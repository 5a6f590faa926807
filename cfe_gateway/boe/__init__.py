"""Binary Order Entry version 3: layouts, framing, the session layer and translation to and from ports."""
