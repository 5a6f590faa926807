"""Faults on the ports and units of a running exchange. Each call raises ControlError."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from cfe_gateway.client.control import Control

if TYPE_CHECKING:
    from cfe_gateway.control.faults import FaultsView


@dataclass(frozen=True)
class Faults:
    api: Control

    def disconnect(self, port: str) -> None:
        self._set(port, "disconnect")

    def logout(self, port: str, text: str | None = None) -> None:
        self._set(port, "logout", text=text)

    def test_request(self, port: str) -> None:
        self._set(port, "test_request")

    def drop_outbound(self, port: str, count: int = 1) -> None:
        self._set(port, "drop_outbound", count=count)

    def delay_outbound(self, port: str, milliseconds: int) -> None:
        self._set(port, "delay_outbound", milliseconds=milliseconds)

    def split_writes(self, port: str, size: int = 1) -> None:
        self._set(port, "split_writes", bytes=size)

    def silence(self, port: str) -> None:
        self._set(port, "silence")

    def append_unknown(self, port: str) -> None:
        self._set(port, "append_unknown")

    def unknown_values(self, port: str) -> None:
        self._set(port, "unknown_values")

    def cut_connection(self, port: str, size: int) -> None:
        """The next connection ends once it has been sent `size` bytes."""
        self._set(port, "cut_connection", bytes=size)

    def refuse_login(self, port: str, count: int = 1) -> None:
        self._set(port, "refuse_login", count=count)

    def refuse_order(
        self, port: str, count: int = 1, *, reason: str | None = None, text: str | None = None
    ) -> None:
        self._set(port, "refuse_order", count=count, reason=reason, text=text)

    def fill_before_amendment(self, port: str, quantity: int | None = None, *, count: int = 1) -> None:
        """Fill an order, wholly by default, just ahead of its cancel or modify."""
        self._set(port, "fill_before_amendment", quantity=quantity, count=count)

    def pending(self, port: str) -> FaultsView:
        return cast("FaultsView", self.api.get(f"/ports/{port}/faults"))

    def clear(self, port: str) -> None:
        self.api.delete(f"/ports/{port}/faults")

    def promote_secondary(self, port: str) -> None:
        self.api.post(f"/ports/{port}/promote")

    def fail_over(self, unit: int, seconds: int = 0) -> None:
        self.api.post(f"/units/{unit}/failover", seconds=seconds)

    def _set(self, port: str, kind: str, **terms: object) -> None:
        given = {name: value for name, value in terms.items() if value is not None}
        self.api.post(f"/ports/{port}/faults", kind=kind, **given)
