"""Sets an exchange's own attributes and limits aside, and puts a running one back as it was found."""

import pytest

from certification_tests.support.trader import wait_until
from cfe_gateway.client.control import ControlError
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.testing import Exchange

_LIMITS = ("max_order_size", "net_long", "net_short", "limit_percent", "execution_rate")


def attach(ready_file):
    try:
        handle = Exchange.attach(ready_file)
        handle.api.get("/status")
    except (OSError, ValueError, KeyError, TypeError, ControlError) as error:
        pytest.exit(f"No exchange answers to the ready file {ready_file}: {error}", returncode=2)
    return handle


def prepare(handle, cast):
    """Give the cast CFE's default attributes and wide limits. Returns whether a port had others."""
    attributes = {port["name"]: port["attributes"] for port in handle.api.get("/ports")}
    changed = False
    for part, name in cast.ports.items():
        wanted = attributes[name] | cast.attributes(part)
        if wanted != attributes[name]:
            handle.configure(name, **wanted)
        changed |= wanted != attributes[name] or wanted["allowed_addresses"] is not None
    wide = builtin_config().risk[0].model_dump(include=set(_LIMITS), exclude_none=True)
    for efid in filter(None, cast.efids.values()):
        for limits in handle.risk.status(efid)["limits"]:
            handle.risk.remove_limits(limits["target"], limits["product"], limits["set_by"])
        handle.risk.set_limits(efid, "*", "clearing", **wide)
        handle.risk.set_guarantee(efid, "effective")
    return changed


class Baseline:
    def __init__(self, ready_file, cast):
        self._handle, self._cast = attach(ready_file), cast
        self._api = self._handle.api
        status = self._api.get("/status")
        if why := self._unfit(status):
            pytest.exit(f"The running exchange cannot be tested: {why}", returncode=2)
        self._liquidity = status["liquidity"]

    def __enter__(self):
        self._api.patch("/liquidity", enabled=False)
        self._handle.counterparty.clear()
        self._last_exec_id = self._api.get("/status")["last_exec_id"] or ""
        self._as_found = _Settings(self._handle)
        self.prepared = prepare(self._handle, self._cast)
        self._for_tests = _Settings(self._handle)
        return self

    def __exit__(self, *exception):
        self._as_found.restore()
        liquidity = {key: self._liquidity[key] for key in ("enabled", "trades_per_minute")}
        self._api.patch("/liquidity", **liquidity)

    def restore(self):
        api = self._api
        wait_until(lambda: not api.get("/status")["connected"], "every client has gone")
        self._handle.counterparty.clear()
        for product in api.get("/products"):
            if product["state"] != "trading" and product["kind"] != "tas":  # TAS follows its future
                self._reopen(product)
        self._bust_new_trades()
        self._for_tests.restore()

    def _unfit(self, status):
        if status["connected"]:
            return f"clients are logged in to {', '.join(status['connected'])}"
        if status["playback"]:
            return "it plays a recorded market"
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


class _Settings:
    """The ports' attributes, the groups and the risk settings, as they stand."""

    def __init__(self, handle):
        self._handle, api = handle, handle.api
        self._risk = {each["efid"]: each for each in api.get("/risk")}
        self._attributes = {port["name"]: port["attributes"] for port in api.get("/ports")}
        self._groups = {group["name"]: group["efids"] for group in api.get("/efid-groups")}

    def restore(self):
        api = self._handle.api
        for port in api.get("/ports"):
            if port["attributes"] != self._attributes[port["name"]] and "@" not in port["name"]:
                api.patch(f"/ports/{port['name']}", **self._attributes[port["name"]])
            if any(port["faults"].values()):
                self._handle.faults.clear(port["name"])
        for group in api.get("/efid-groups"):
            if group["name"] not in self._groups:
                api.delete(f"/efid-groups/{group['name']}")
            elif group["efids"] != self._groups[group["name"]]:
                self._handle.risk.set_group(group["name"], *self._groups[group["name"]])
        for efid, before in self._risk.items():
            self._restore_risk(self._handle.risk.status(efid), before)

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
