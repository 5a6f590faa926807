"""The PITCH and TOP market data feeds, with their Gap Request Proxy and Spin Server."""
