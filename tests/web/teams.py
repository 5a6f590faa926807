"""An exchange that two firms share, each with its own clearing member, and a user of every role.

Everything of bravo's has a mark in its name, so that a test can look for it in any reply.
"""

from cfe_gateway.client.control import Control

USERS = {
    "alpha-team": {"role": "firm", "firm": "alpha"},
    "alpha-watcher": {"role": "viewer", "firm": "alpha"},
    "clearco-risk": {"role": "clearing", "clearing_member": "clearco"},
    "auditor": {"role": "viewer"},
    "platform": {"role": "operator"},
    "bravo-team": {"role": "firm", "firm": "bravo"},
    "bravoclear-risk": {"role": "clearing", "firm": "bravoclear"},
}
TOML = """
[clearing_members.bravoclear]
clearing_numbers = ["0777"]
efid_groups.bravo-desk = ["BRVA"]

[clearing_members.clearco]
efid_groups.alpha-desk = ["ALFA", "ALFB"]

[firms.bravo.efids]
BRVA = { clearing_member = "bravoclear", clearing_number = "0777" }
BRVB = { clearing_member = "bravoclear", clearing_number = "0777" }

[ports.clearco-drop]
firm = "clearco"
protocol = "fix"
kind = "drop"
sender_comp_id = "CLEAR"
sender_sub_id = "1"
"""


def token_of(name):
    return f"secret-of-{name[::-1]}"


def users_toml(names=USERS):
    tables = ({"name": name, "token": token_of(name), **USERS[name]} for name in names)
    return "".join(
        "[[control.users]]\n" + "".join(f'{key} = "{value}"\n' for key, value in table.items())
        for table in tables
    )


def api_of(exchange, name):
    return Control(exchange.api.url, token_of(name))
