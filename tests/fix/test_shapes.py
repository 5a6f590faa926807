"""A port that has learnt a client's layout answers every message as one that has not."""

import random

import pytest

from cfe_gateway.fix import shapes
from cfe_gateway.fix.codec import Message
from tests.fix.peer import NOW, ORDER, Peer, has, merged
from tests.fix.wire import fields, frame
from tests.harness import Exchange


@pytest.fixture(autouse=True)
def quick_to_learn(monkeypatch):
    monkeypatch.setattr(shapes, "MESSAGES_TO_LEARN", 2)


@pytest.fixture
def parsed(monkeypatch):
    """The frames that were parsed in full."""
    frames = []

    def parse(data):
        frames.append(data)
        return Message(data)

    monkeypatch.setattr("cfe_gateway.fix.session.Message", parse)
    return frames


def teach(peer, changes=""):
    for number in range(2):
        has(*peer.order(f"T{number}", changes), "150=0")
    return peer


def test_a_known_layout_is_read_without_parsing_and_with_its_own_values(alpha, parsed):
    teach(alpha)
    has(*alpha.order("A=B", "38=7|44=17.10|1=OTHER"), "150=0|11=A=B|38=7|44=17.10|1=OTHER")
    assert len(parsed) == 2


@pytest.mark.parametrize(
    ("changes", "reject"),
    [
        ("38=ten", "371=38|373=6"),
        ("44=1e3", "371=44|373=6"),
        ("60=20261302-15:00:00", "371=60|373=6"),
        ("205=32", "371=205|373=6"),
        ("54=", "371=54|373=1"),
    ],
)
def test_a_fault_of_form_is_still_rejected(alpha, changes, reject):
    has(*teach(alpha).order("BAD", changes), f"35=3|{reject}")


def test_another_firms_id_still_ends_the_session(alpha):
    teach(alpha).identity = alpha.identity.replace("49=ALFA", "49=BRVA")
    has(alpha.order("BAD")[0], "35=3|371=49|373=9")
    assert alpha.closed


def test_a_password_is_hidden_however_often_it_is_sent(exchange, alpha):
    teach(alpha, "554=SECRET").order("THIRD", "554=SECRET")
    assert not [each for each in exchange.venue.journal.messages() if b"SECRET" in each.data]


def test_a_client_with_endless_layouts_gains_few_shapes(alpha, parsed):
    for repeat in range(2):
        for tag in range(30_000, 30_020):
            for number in range(2 - repeat):
                has(*alpha.order(f"O{repeat}-{tag}-{number}", f"{tag}=X"), "150=0")
    assert len(parsed) == 60 - shapes.MOST_SHAPES


def test_damaged_orders_draw_the_same_replies_either_way(monkeypatch):
    def replies():
        peer, dice, found = teach(Peer(Exchange()).logon()), random.Random(1), []
        for number in range(400):
            if peer.closed:
                peer.connect().number = peer.exchange.venue.ports.by_name[peer.name].session.last_received + 1
                peer.logon()
            whole = fields(f"35=D|34={peer.number}|{peer.identity}52={NOW}|11=O{number}|{merged(ORDER, '')}")
            tag = dice.choice([each for each in whole if each != 34])
            whole[tag] = dice.choice(
                ["", "0", "-1", "1.", "Y", "é", " 1", "1=2", "1|38=2", whole[tag] + "\n"]
            )
            peer.number += 1
            peer.link.send(frame("".join(f"{tag}={value}|" for tag, value in whole.items())))
            found.append(peer.link.read())
        return found

    learnt = replies()
    monkeypatch.setattr(shapes, "MESSAGES_TO_LEARN", 10**9)
    assert learnt == replies()
