"""Who is asking, and whose affairs that user may see (Rules 513(a) and 513A(a)(iii)).

To a user, what is another firm's does not exist: it gets the very error that a made-up name gets.
"""

from functools import cached_property

from cfe_gateway.config.users import OPERATOR, Role
from cfe_gateway.control import find
from cfe_gateway.engine.order import Details, Order
from cfe_gateway.engine.refusal import Reason, Refusal
from cfe_gateway.engine.risk.limits import Party
from cfe_gateway.ports.port import Port
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.venue.venue import Venue


class Forbidden(Refusal):
    """The user's role does not allow it."""

    def __init__(self, text: str, rule: str = "Rule 513(a)", field: str = "", value: object = "") -> None:
        super().__init__(Reason.ADMIN, text, rule, field, value)


class Caller:
    """Made for one request. `party` is a firm or a clearing member; with none, the user sees every firm."""

    def __init__(
        self, venue: Venue, name: str = OPERATOR, role: Role = "operator", party: str | None = None
    ) -> None:
        self.venue, self.name, self.role, self.party = venue, name, role, party
        self.confined = party is not None
        self.firm = None if role == "clearing" else party

    def anew(self) -> "Caller":
        """What it may see is worked out once, so this is for after a firm or a port has been added."""
        return Caller(self.venue, self.name, self.role, self.party)

    @cached_property
    def efids(self) -> dict[str, str]:
        """The firm's own, or those that the member clears, each with its firm."""
        return {
            efid: firm
            for efid, (firm, link) in find.efids(self.venue).items()
            if self.party in (None, link.clearing_member if self.role == "clearing" else firm)
        }

    @cached_property
    def ports(self) -> dict[str, Port]:
        """With their disaster recovery twins."""
        return {port.name: port for port in self.venue.ports if self.owns(port.settings.firm)}

    @cached_property
    def firms(self) -> list[str]:
        return list(dict.fromkeys(self.efids.values()))

    @cached_property
    def groups(self) -> list[str]:
        """A group that has another's EFID would show that firm's position."""
        groups = self.venue.engine.risk.groups.items()
        return [name for name, efids in groups if not self.confined or self.efids.keys() >= set(efids)]

    def owns(self, holder: str) -> bool:
        """Of a port's `firm`. A name that both a firm and a clearing member have stands for the firm."""
        if self.role == "clearing":
            return holder == self.party and holder not in self.venue.ports.firms
        return self.party in (None, holder)

    def is_member(self, name: str) -> bool:
        return not self.confined or (self.role == "clearing" and name == self.party)

    def sees(self, details: Details) -> bool:
        return not self.confined or self.efids.get(details.efid) == details.firm

    def sees_port(self, name: str) -> bool:
        """A feed's gap and spin services, and a port that has been removed, are no firm's."""
        return not self.confined or name in self.ports

    def port(self, name: str) -> Port:
        if name not in self.ports:
            raise NotFound(f"There is no port {name!r}")
        return self.ports[name]

    def efid(self, name: str) -> str:
        if name not in self.efids:
            raise NotFound(f"There is no EFID {name!r}")
        return name

    def require_firm(self, name: str) -> str:
        if name not in self.firms:
            raise NotFound(f"There is no firm {name!r}")
        return name

    def order(self, order_id: str) -> Order:
        order = find.order(self.venue, order_id)
        if not self.sees(order.details):
            raise NotFound(f"There is no live order {order_id!r}")
        return order

    def acting_as(self, given: Party | None, usual: Party = "firm") -> Party:
        """The party whose risk control is meant. Only the operator may speak for another."""
        if not self.confined:
            return given or usual
        own: Party = "clearing" if self.role == "clearing" else "firm"
        if given not in (None, own):
            text = f"A {self.role} user sets and lifts only the controls whose set_by is {own}"
            raise Forbidden(text, "Rule 513A(a)(iii)", "set_by", given)
        return own
