"""What the clients of both protocols raise."""


class UnexpectedMessage(AssertionError):
    """The exchange sent something other than what `expect` was told."""
