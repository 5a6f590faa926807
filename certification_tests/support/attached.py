"""Puts a running exchange back as it was found, after each test."""

import pytest

from certification_tests.support.exchange import FIRMS
from certification_tests.support.trader import wait_until
from cfe_gateway.testing import Exchange

_LIMITS = ("max_order_size", "net_long", "net_short", "limit_percent", "execution_rate")


class Baseline:
    def __init__(self, ready_file):
        try:
            self._handle = Exchange.attach(ready_file)
            self._api = api = self._handle.api
            status = api.get("/status")
        except (OSError, ValueError, KeyError) as error:
            pytest.exit(f"No exchange answers to the ready file {ready_file}: {error}", returncode=2)
        self._risk = {each["efid"]: each for each in api.get("/risk")}
        if why := self._unfit(status):
            pytest.exit(f"The running exchange cannot be tested: {why}", returncode=2)
        self._attributes = {port["name"]: port["attributes"] for port in api.get("/ports")}
        self._groups = {group["name"] for group in api.get("/efid-groups")}
        self._liquidity = status["liquidity"]

    def __enter__(self):
        self._api.patch("/liquidity", enabled=False)
        self._handle.counterparty.clear()
        self._last_exec_id = self._api.get("/status")["last_exec_id"] or ""
        return self

    def __exit__(self, *exception):
        self._api.patch("/liquidity", **self._liquidity)

    def restore(self):
        api = self._api
        wait_until(lambda: not api.get("/status")["connected"], "every client has gone")
        self._handle.counterparty.clear()
        for product in api.get("/products"):
            if product["state"] != "trading" and product["kind"] != "tas":  # TAS follows its future
                self._reopen(product)
        self._bust_new_trades()
        for port in api.get("/ports"):
            if port["attributes"] != self._attributes[port["name"]]:
                api.patch(f"/ports/{port['name']}", **self._attributes[port["name"]])
            if any(port["faults"].values()):
                self._handle.faults.clear(port["name"])
        for group in api.get("/efid-groups"):
            if group["name"] not in self._groups:
                api.delete(f"/efid-groups/{group['name']}")
        for now in api.get("/risk"):
            self._restore_risk(now, self._risk[now["efid"]])

    def _unfit(self, status):
        if missing := FIRMS.keys() - self._risk.keys():
            return f"it lacks the built-in EFIDs {sorted(missing)}"
        if status["connected"]:
            return f"clients are logged in to {', '.join(status['connected'])}"
        for product in self._api.get("/products"):
            if product["state"] != "trading" or not product["regular_hours"]:
                return f"{product['product']} is not trading in regular hours"
        return None

    def _reopen(self, product):
        if product["state"] != "halted":
            self._api.post(f"/products/{product['product']}/halt")
        self._api.post(f"/products/{product['product']}/resume")

    def _bust_new_trades(self):
        """So that positions and volumes end as they began. A spread takes its legs with it."""
        busted, trades = set(), self._api.get("/trades")
        for trade in trades:
            exec_id = trade["exec_id"]
            if exec_id > self._last_exec_id and not trade["busted"] and exec_id not in busted:
                busted |= {each["exec_id"] for each in self._api.post(f"/trades/{exec_id}/bust")}
        self._last_exec_id = max([self._last_exec_id, *(trade["exec_id"] for trade in trades)])

    def _restore_risk(self, now, before):
        risk, efid = self._handle.risk, now["efid"]
        for limits in now["limits"]:
            if limits not in before["limits"]:
                risk.remove_limits(limits["target"], limits["product"], limits["set_by"])
        for limits in before["limits"]:
            if limits not in now["limits"]:
                values = {name: limits[name] for name in _LIMITS}
                risk.set_limits(limits["target"], limits["product"], limits["set_by"], **values)
        for party in set(now["killed_by"]) - set(before["killed_by"]):
            risk.reset_kill(efid, set_by=party)
        if now["tripped"] or now["lockouts"]:
            risk.reset(efid)
        if now["guarantee"] != before["guarantee"]:
            risk.set_guarantee(efid, before["guarantee"])
