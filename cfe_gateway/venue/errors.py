"""How the exchange answers a request for something that it does not have."""


class NotFound(LookupError):
    pass
