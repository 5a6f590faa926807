"""What the venue and its data folder need of a scenario, which is built on top of both."""

from typing import Any, Protocol


class Script(Protocol):
    @property
    def changes(self) -> int:
        """It grows whenever the script may have changed any of the exchange's state."""

    def deadline(self) -> int:
        """The real time at which `act` next has work, or NEVER."""

    def next_due(self) -> int:
        """Likewise the exchange time."""

    def act(self) -> None:
        """Do all that is due. It is called when an input has been handled."""

    def announce(self, *, closing: bool) -> None:
        """Say in notices how it stands, for a console that has just opened or is about to close."""

    def snapshot(self, *, whole: bool) -> dict[str, Any]:
        """Its keys in the stored state. Unless `whole`, only those that can change."""
