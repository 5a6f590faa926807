"""Each defective client, with where it must first fail and what the report must then say."""

from typing import NamedTuple


class Defect(NamedTuple):
    client: type
    script: str
    test: str
    step: str
    words: str


DEFECTS = []


def fails(script, test, step, words):
    def add(client):
        DEFECTS.append(Defect(client, script, test, step, words))
        return client

    return add


def altered(message, **fields):
    """A BOEv3 message as a client misreads it."""
    message.fields.update(fields)
    return message
