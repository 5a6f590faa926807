"""A cache for the path of every order, where `lru_cache` costs as much as most of what it would save."""

from collections.abc import Callable
from typing import Final, TypeVar

MOST_REMEMBERED: Final = 4_096

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Memo(dict[_Key, _Value]):
    """`memo[key]` is `make(key)`. When it is full it starts again."""

    __slots__ = ("_make", "_most")

    def __init__(self, make: Callable[[_Key], _Value], most: int = MOST_REMEMBERED) -> None:
        self._make, self._most = make, most

    def __missing__(self, key: _Key) -> _Value:
        if len(self) >= self._most:
            self.clear()
        value = self[key] = self._make(key)
        return value
