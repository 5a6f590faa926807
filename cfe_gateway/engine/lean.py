"""The base of the small objects that every order makes several of."""

from msgspec import Struct


class Lean(Struct, eq=False, gc=False):
    """Like a dataclass with slots, but several times faster to make, and never visited by the collector.

    So nothing that one refers to may refer back to it: such a circle would never be freed.
    """
