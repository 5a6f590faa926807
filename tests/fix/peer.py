"""A firm's end of a FIX port on an in-process exchange. Tests write the fields that follow the header."""

import re

from cfe_gateway.fix.messages import HEADER, MESSAGES
from cfe_gateway.fix.tags import FIELDS
from tests.fix.wire import bodies, fields, frame

NOW = "20260302-15:00:00.000"
REQUEST = f"60={NOW}|1028=N|25004=OPER1|"
ORDER = f"142=US|1=ACCT1|167=FUT|55=VX|200=202603|205=18|54=1|38=10|40=2|44=17.05|47=C|9702=4|{REQUEST}"
BY_ID = "200=|205=|"


def merged(defaults, changes):
    """`tag=` with no value removes the tag."""
    return "".join(f"{tag}={value}|" for tag, value in (fields(defaults) | fields(changes)).items() if value)


def check_declared(text):
    """What a validating engine checks: every tag is declared for the type, with a value that it may have."""
    values = fields(text)
    definition = MESSAGES[values[35]]
    grouped = [tag for group in definition.groups for tag in (group.count, *group.members)]
    declared = {*HEADER.required, *HEADER.optional, *definition.required, *definition.optional, *grouped}
    assert set(definition.required) <= values.keys() <= declared | {29999}, text
    assert all(FIELDS[tag].allows(value) for tag, value in values.items() if tag in FIELDS), text


def has(message, expected):
    """Assert the given fields of a message. `tag=` with no value asserts that the tag is absent."""
    actual = fields(message)
    assert {tag: actual.get(tag, "") for tag in fields(expected)} == fields(expected), message
    return actual


def masked(messages):
    """With `*` for the ExecID of a report that is not a fill, whose shape CFE does not give."""
    return [re.sub(r"\|17=N[0-9A-Z]+", "|17=*", message) for message in messages]


class Peer:
    def __init__(self, exchange, name="alpha-fix", site="primary"):
        self.exchange, self.name, self.site = exchange, name, site
        comp_id, sub_id = exchange.settings(name).identity
        self.identity = f"49={comp_id}|50={sub_id}|56=CFE|57=TEST|"
        self.number = 1
        self.connect()

    def connect(self):
        self.link = self.exchange.connect(self.name, self.site)
        return self

    @property
    def closed(self):
        return self.link.closed

    def frame(self, msg_type, text="", number=None):
        if number is None:
            number, self.number = self.number, self.number + 1
        return frame(f"35={msg_type}|34={number}|{self.identity}52={NOW}|{text}")

    def send(self, msg_type, text="", number=None):
        """Send a message, and return the replies."""
        self.link.send(self.frame(msg_type, text, number))
        return self.read()

    def read_whole(self):
        messages = bodies(b"".join(self.link.read()))
        for message in messages:
            check_declared(message)
        return messages

    def read(self):
        """Each message since the last read, less the identities and SendingTime."""
        routine = ("49=", "50=", "56=", "57=", "52=")
        return [
            "".join(f"{field}|" for field in message.split("|")[:-1] if not field.startswith(routine))
            for message in self.read_whole()
        ]

    def logon(self):
        self.reply = self.send("A", "98=0|108=30|")
        has(self.reply[0], "35=A")
        return self

    def order(self, cl_ord_id, changes=""):
        return self.send("D", f"11={cl_ord_id}|{merged(ORDER, changes)}")

    def cancel(self, changes):
        return self.send("F", merged(REQUEST, changes))

    def replace(self, changes):
        return self.send("G", merged(f"38=10|44=17.05|{REQUEST}", changes))
