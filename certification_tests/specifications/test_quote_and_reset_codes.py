"""BOEv3 Quote Reason Codes, QuoteResult and RiskResetResult. Each has a way to draw it."""

import pytest

from certification_tests.support.boe import bid, offer
from certification_tests.support.exchange import Contract, on_monday
from certification_tests.support.names import ALFA, BRVA, PORT


def quoting(quantity=1, price="17.00", each=None, **fields):
    return lambda cfe, port, vx: port.quote(bid(vx, quantity, price, **each or {}), **fields)


def resetting(letters, **fields):
    return lambda cfe, port, vx: port.reset(letters, **fields)


def after(first, then):
    def draw(cfe, port, vx):
        first(cfe, port, vx)
        return then(cfe, port, vx)

    return draw


def on(name, draw):
    return lambda cfe, port, vx: draw(cfe, cfe.log_in(name), vx)


def replaying(cfe, port, vx):
    port.replaying(vx)


def guarantee(letter):
    return lambda cfe, *_: cfe.risk.set_guarantee(ALFA, letter)


def an_offer(cfe, port, vx):
    cfe.make_market(vx, offer="17.00")


def throttled(cfe, port, vx):
    cfe.configure(port.name, message_rate_limit=1)
    port.quote(offer(vx, 1, "18.00"))


QUOTE_REASONS = {
    "C": quoting(ClearingFirm=BRVA),
    "F": on(PORT["alpha-boe"], quoting()),
    "I": on(f"{PORT['alpha-quote']}@dr", quoting()),
    "K": after(throttled, quoting()),
    "L": lambda cfe, port, vx: port.quote(),
    "M": lambda cfe, port, vx: port.quote(bid(cfe.future("IBHY"), 1, "150.00")),
    "O": quoting(ManualOrderIndicator="X"),
    "Q": quoting(QuoteUpdateId="A,B"),
    "R": lambda cfe, port, vx: port.quote(bid(vx, 1, "17.00"), bid(cfe.future("VXM"), 1, "17.00")),
    "S": lambda cfe, port, vx: port.quote(bid(Contract("zzzzzz"), 1, "17.00")),
    "U": after(lambda cfe, *_: cfe.faults.fail_over(1, 10), quoting()),
    "a": quoting(ClearingAccount="A;B"),
    "c": quoting(Capacity="M"),
    "d": after(guarantee("closing_only"), quoting()),
    "e": quoting(OEOID="X"),
    "i": quoting(CtiCode="5"),
    "o": quoting(each={"OpenClose": "X"}),
    "s": quoting(each={"Side": "3"}),
    "x": quoting(25_001),
    "y": after(replaying, quoting()),
    "z": quoting(SizeModifier="X"),
}
QUOTE_RESULTS = {
    "A": quoting(),
    "L": after(quoting(), quoting()),
    "R": after(quoting(2), quoting(1)),
    "D": after(an_offer, quoting()),
    "d": after(after(an_offer, quoting(price="16.00")), quoting()),
    "U": after(quoting(), quoting(0)),
    "a": after(guarantee("revoked"), quoting()),
    "O": quoting(0),
    "P": after(lambda cfe, *_: cfe.halt(), quoting()),
    "f": after(lambda cfe, *_: cfe.risk.kill(ALFA), quoting()),
    "S": lambda cfe, port, vx: port.quote(bid(cfe.calls()[0], 1, "1.00")),
    "p": quoting(price="17.01"),
    "s": after(lambda cfe, port, vx: port.mass_cancel("FML", ClearingFirm=ALFA, ProductName="VX"), quoting()),
    "n": after(lambda cfe, *_: cfe.risk.remove_limits(ALFA, "*", "clearing"), quoting()),
    "u": after(quoting(), quoting(Capacity="C")),
}
RESET_RESULTS = {
    " ": after(resetting("F"), resetting("F")),
    "Y": resetting("SFCRID", ProductName="VX", CustomGroupId=1),
    "E": resetting(""),
    "I": on(f"{PORT['alpha-quote']}@dr", resetting("F")),
    "U": resetting("S", ProductName="NOPE"),
    "c": resetting("F", efid=""),
    "y": after(replaying, resetting("F")),
}
MARKS = {"K": pytest.mark.counts_messages, "U": on_monday}


@pytest.mark.parametrize("code", [pytest.param(code, marks=MARKS.get(code, ())) for code in QUOTE_REASONS])
def test_quote_reason_code(cfe, quoter, vx, code):
    assert QUOTE_REASONS[code](cfe, quoter, vx) == [f"quotes rejected {code}"]


@pytest.mark.parametrize("code", QUOTE_RESULTS)
def test_quote_result(cfe, quoter, vx, code):
    assert QUOTE_RESULTS[code](cfe, quoter, vx)[0] == f"quotes {code}"


@pytest.mark.counts_messages
@pytest.mark.parametrize("code", RESET_RESULTS)
def test_risk_reset_result(cfe, quoter, vx, code):
    replies = RESET_RESULTS[code](cfe, quoter, vx)
    assert (replies, replies[0].raw.RiskStatusId) == ([f"reset {code}"], replies.id)


@pytest.mark.parametrize(
    ("drawn", "specified", "never_sent"),
    [
        # Five name fields that a BOEv3 quote lacks; f is given for each quote instead.
        (QUOTE_REASONS, "CDFIKLMOQRSUWacdefimnorsxyz", "DWmnrf"),
        # A quote that changes nothing gets L.
        (QUOTE_RESULTS, "ALRNDdUaOPfSpsnu", "N"),
        # The specification gives no figure for these three limits.
        (RESET_RESULTS, " YFCEISUcy", "FCS"),
    ],
    ids=["Quote Reason Codes", "QuoteResult", "RiskResetResult"],
)
def test_every_specified_code_is_drawn_above_or_never_sent(drawn, specified, never_sent):
    assert sorted([*drawn, *never_sent]) == sorted(specified)
