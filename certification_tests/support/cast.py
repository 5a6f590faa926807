"""Which of an exchange's own firms, EFIDs and ports play the parts of the built-in ones."""

import pytest

from certification_tests.support import names
from certification_tests.support.names import nobody
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.ports.settings import PortAttributes


class Cast:
    """`firms` and `ports` are dictionaries by name, with the keys of their tables in a configuration."""

    def __init__(self, firms, ports, firm=None):
        self._firms, self._ports = firms, ports
        if firm is not None and firm not in firms:
            raise pytest.UsageError(f"there is no firm {firm!r}; there are {', '.join(firms)}")
        alpha = firm or self._best("alpha", firms)
        bravo = self._best("bravo", [each for each in firms if each != alpha])
        self.firms = {"alpha": alpha, "bravo": bravo}
        self.ports = self._ports_of("alpha", alpha) | self._ports_of("bravo", bravo)
        alfa, *others = self._efids_of(alpha)
        alfb = next((each for each in others if self.member(each) == self.member(alfa)), None)
        self.efids = {"ALFA": alfa, "ALFB": alfb, "BRVA": bravo and self._efids_of(bravo)[0]}

    def member(self, efid):
        links = {name: link for firm in self._firms.values() for name, link in firm["efids"].items()}
        return efid and links[efid]["clearing_member"]

    def adopt(self):
        """Before the tests are imported."""
        for part, name in (self.firms | self.efids).items():
            setattr(names, part.upper(), name or nobody(part))
        names.PORT.update({part: self.ports.get(part) or nobody(part) for part in names.PORT})
        member = self.member(names.ALFA)
        shared = member == self.member(self.efids["BRVA"])
        names.CLEARCO = member if shared else nobody("a clearing member of both firms")
        names.REPORTERS = {
            efid: next(iter(self._firms[firm]["reporters"] if firm else ()), nobody(f"{part}-reporter"))
            for efid, (part, firm) in zip((names.ALFA, names.BRVA), self.firms.items(), strict=True)
        }

    def summary(self):
        parts = self.firms | self.efids | {part: self.ports.get(part) for part in names.PORT}
        return ", ".join(f"{part}={name or 'none'}" for part, name in parts.items())

    def attributes(self, part):
        """CFE's defaults, which the tests presume. Who may connect stays as it is."""
        model = builtin_config().ports[part].model_dump(mode="json", include=set(PortAttributes.model_fields))
        del model["allowed_addresses"]
        return model | {
            "default_efid": model["default_efid"] and self.efids[model["default_efid"]],
            "allowed_efids": model["allowed_efids"] and [self.efids[each] for each in model["allowed_efids"]],
        }

    def _best(self, part, firms):
        return max(firms, key=lambda firm: (len(self._ports_of(part, firm)), firm == part), default=None)

    def _ports_of(self, firm_part, firm):
        free = {name: port for name, port in self._ports.items() if port["firm"] == firm}
        chosen = {}
        for part in (each for each in names.PORT if each.startswith(firm_part)):
            model = builtin_config().ports[part]
            ranks = {
                name: (name == part, (port["secondary_port"] is not None) + (port["dr_port"] is not None))
                for name, port in free.items()
                if (port["protocol"], port["kind"], port["unit"]) == (model.protocol, model.kind, model.unit)
            }
            if ranks:
                chosen[part] = max(ranks, key=ranks.get)
                del free[chosen[part]]
        return chosen

    def _efids_of(self, firm):
        """The one that its ports default to comes first."""
        defaults = [port["default_efid"] for port in self._ports.values()]
        return sorted(self._firms[firm]["efids"], key=lambda efid: -defaults.count(efid))


def cast_of_running(api, firm):
    ports = {
        port["name"]: api.get(f"/ports/{port['name']}")["login"] | port | port["attributes"]
        for port in api.get("/ports")
        if "@" not in port["name"]
    }
    return Cast({each["name"]: each for each in api.get("/firms")}, ports, firm)
