"""What CFE would refuse, and no false alarm for what a file cannot tell."""

from datetime import date

import pytest

from cfe_gateway.boe.codec import encode
from cfe_gateway.boe.messages import BY_NAME
from cfe_gateway.config.builtin import builtin_config
from cfe_gateway.feed import messages as m
from cfe_gateway.feed.codec import encode as feed_message
from cfe_gateway.feed.framing import packet
from tests.boe.firm import NOW, REQUIRED
from tests.decode import samples as s
from tests.fix.peer import ORDER, REQUEST, merged
from tests.fix.wire import frame

CHECKER = s.checker()
MARCH = {"Symbol": "VX", "MaturityDate": 20260318}
FOREIGN = {"Symbol": "0003i4", "MaturityDate": 0}
BY_ID = "55=0003i4|200=|205=|"


def boe(name, **fields):
    defaults = {**REQUIRED, "ClearingFirm": "ZZZZ", "SequenceNumber": 0 if BY_NAME[name].is_session else 900}
    return encode(
        name, **{key: value for key, value in defaults.items() if key in BY_NAME[name].named} | fields
    )


def order(name="NewOrder", **fields):
    terms = {"ClOrdId": "A", "Side": "1", "OrderQty": 5, "Price": "17.05", "OrdType": "2", "TimeInForce": "0"}
    return boe(name, **terms | (MARCH if name == "NewOrder" else {}) | fields)


def modify(**fields):
    return boe(
        "ModifyOrder", **{"ClOrdId": "B", "OrigClOrdId": "A", "OrderQty": 4, "Price": "17.10"} | fields
    )


def quotes(*entries, **fields):
    keys = ("QuoteSymbol", "Side", "Price", "OrderQty")
    return boe(
        "QuoteUpdate", QuoteUpdateId="Q", Quotes=[dict(zip(keys, e, strict=True)) for e in entries], **fields
    )


def legs(*ratios):
    entries = [
        {"LegSymbol": f"0004a{at}", "LegRatioQty": ratio, "LegSide": "1"} for at, ratio in enumerate(ratios)
    ]
    return boe("NewComplexInstrument", ClOrdId="C", Legs=entries)


def fix(msg_type, text="", header=""):
    return frame(f"35={msg_type}|{merged(s.FIX_HEADER, header)}{text}")


def fix_order(changes="", header=""):
    return fix("D", merged(f"11=A|115=ZZZZ|{ORDER}", changes), header)


def verdict(data, checker=CHECKER):
    """Of the last message. One checker serves every test, for speed, so its orders are forgotten first."""
    checker._orders.clear()
    return s.read(data, checker=checker)[-1].verdict


def refusals(data, checker=CHECKER):
    return [(each.code, each.field, each.value) for each in verdict(data, checker).refusals]


SOUND = {
    "login": s.LOGIN,
    "login that resumes": boe(
        "LoginRequest", SessionId="X", SessionSubId="1", Password="p", ReplayUnspecifiedUnit="F",
        Units=[{"UnitNumber": 2, "UnitSequence": 5000}],
    ),
    "order": order(),
    "order on unit 2": order(Symbol="IBHY", MaturityDate=20260401, Price="175.01"),
    "price far from ours": order(Price="950"),
    "market order": order(OrdType="1", Price=0),
    "modify": order() + modify(),
    "modify twice": order() + modify() + modify(OrigClOrdId="B", ClOrdId="B", OrderQty=3),
    "cancel": order() + boe("CancelOrder", OrigClOrdId="A"),
    "default EFID, then its name": order(ClearingFirm="") + boe("CancelOrder", OrigClOrdId="A"),
    "order after a lockout": boe("MassCancelOrder", MassCancelInst="FML") + order(),
    "purge": boe("PurgeOrders", MassCancelInst="FM", CustomGroupIds=[7]),
    "resets in a row": boe("ResetRisk", RiskStatusId="R", RiskReset="F") * 3,
    "FIX logon": s.FIX_LOGON,
    "FIX order": fix_order(),
    "FIX replace": fix_order() + fix("G", f"11=B|41=A|38=5|44=17.10|{REQUEST}"),
    "FIX resend request": fix("2", "7=500|16=600|"),
    "FIX gap fill": fix("4", "43=Y|123=Y|36=20|"),
    "FIX reset": fix("4", "36=3|"),
    "FIX joined ids": fix("0", header="49=FIRM0001|50=|56=CFEPROD|57=|"),
    "FIX purge": fix("F", f"7700=AM|7698=1|7699=4|{REQUEST}"),
    "FIX purge without an id": fix("F", f"7700=AM|{REQUEST}"),
}  # fmt: skip


@pytest.mark.parametrize("name", SOUND)
def test_sound_messages_are_judged_in_full(name):
    found = verdict(SOUND[name])
    assert (found.refusals, found.not_judged) == ([], [])


UNTELLABLE = {
    "symbol id": (order(**FOREIGN, Price="-0.013", MatchingUnit=2), "symbol id 0003i4"),
    "option": (order("NewOrderOption", SecurityDesc="UX1A/K4 C2000", Price="0.003"), "option UX1A/K4 C2000"),
    "complex order": (order("NewOrderOption", Symbol="0004aB", Price="-1", Legs=list("OCO")), "symbol id"),
    "complex legs": (legs(1, 2), "symbol id 0004a0"),
    "product": (order(Symbol="LD"), "product LD"),
    "far contract": (order(MaturityDate=20300116), "VX contract of 2030-01-16"),
    "size": (order(OrderQty=30_000), "Maximum Order Size"),
    "GTD with no date": (order(TimeInForce="6", ExpireTime=10**18), "ExpireTime"),
    "ClOrdId again": (order() * 2, "still live"),
    "cancel": (s.CANCEL, "order ORDER1 is not in the file"),
    "modify": (modify(Price="17.013"), "order A is not in the file"),
    "modify of a stop": (modify(OrdType="4", StopPx="17"), "order A is not in the file"),
    "reduction": (modify(ClOrdId="A"), "order A is not in the file"),
    "cancel of an IOC": (order(TimeInForce="3") + boe("CancelOrder", OrigClOrdId="A"), "would not rest"),
    "modify by symbol id": (order(**FOREIGN) + modify(Price="-2"), "symbol id"),
    "quotes": (quotes(("0003i4", "1", "9.99", 1), ("0003i5", "1", "3", 1)), "symbol id"),
    "quote cancel": (quotes(("0003i4", "1", 0, 0)), "a quote to cancel"),
    "FIX spread": (fix_order(BY_ID + "167=MLEG|44=-0.75|"), "symbol id"),
    "FIX IOC spread": (fix_order(BY_ID + "167=MLEG|59=3|"), "symbol id"),
    "FIX complex": (fix_order(BY_ID + "167=MLO|44=-0.75|"), "symbol id"),
    "FIX cancel by OrderID": (fix("F", f"11=C|37=171WC1000005|{REQUEST}"), "not in the file"),
    "FIX mass cancel": (fix("F", f"11=C|7700=AM|55=LD|{REQUEST}"), "product LD"),
    "gap request": (packet([feed_message(m.GAP_REQUEST, unit=1, sequence=9999, count=100)]), "range"),
}


@pytest.mark.parametrize("name", UNTELLABLE)
def test_what_a_file_cannot_tell_is_said_and_is_no_refusal(name):
    data, words = UNTELLABLE[name]
    found = verdict(data)
    assert found.refusals == []
    assert words in " ".join(found.not_judged)


REFUSED = {
    "tick": (order(Price="17.03"), "A", "Price", "17.03"),
    "operator": (order(OEOID="X"), "A", "OEOID", "X"),
    "EFID": (order(ClearingFirm="Z1"), "A", "ClearingFirm", "Z1"),
    "no such expiration": (order(MaturityDate=20260319), "B", "MaturityDate", "20260319"),
    "product without maturity": (order(MaturityDate=0), "Y", "Symbol", "VX"),
    "wrong unit": (order(MatchingUnit=2), "Y", "Symbol", "VX"),
    "ExpireTime in seconds": (order(TimeInForce="6", ExpireTime=1772470000), "A", "ExpireTime", "1772470000"),
    "behind a symbol id": (order(**FOREIGN, CtiCode="9"), "A", "CtiCode", "9"),
    "behind a far contract": (order(MaturityDate=20300116, Price="17.03"), "A", "Price", "17.03"),
    "stop without a price": (order(**FOREIGN, OrdType="4"), "A", "StopPx", ""),
    "behind an unknown order": (modify(ManualOrderIndicator="?"), "A", "ManualOrderIndicator", "?"),
    "modify off the tick": (order() + modify(Price="17.03"), "A", "Price", "17.03"),
    "another EFID's order": (order() + modify(ClearingFirm="YYYY"), "A", "ClearingFirm", "YYYY"),
    "no OrigClOrdId": (boe("CancelOrder"), "O", "OrigClOrdId", ""),
    "quote side": (quotes(("0003i4", "B", "17", 1)), "s", "Side", "B"),
    "ratios": (legs(2, 4), "A", "LegRatioQty", "[2, 4]"),
    "instruction": (boe("MassCancelOrder", MassCancelInst="X"), "A", "MassCancelInst", "X"),
    "login": (s.LOGIN[:-2] + b"?\0", "M", "ReplayUnspecifiedUnit", "?"),
    "sequence zero": (order(SequenceNumber=0), "", "", ""),
    "FIX tag missing": (fix_order("25004=|"), "373=1", "OEOID(25004)", ""),
    "FIX format": (fix_order(BY_ID + "44=1e3|"), "373=6", "Price(44)", "1e3"),
    "FIX value": (fix_order(BY_ID + "47=Q|"), "A", "OrderCapacity(47)", "Q"),
    "FIX target": (fix_order(header="56=CBOE|"), "373=9", "TargetCompID(56)", "CBOE"),
    "FIX expired": (fix_order("200=202602|205=18|"), "B", "MaturityMonth(200)", "20260218"),
    "FIX market spread": (fix_order(BY_ID + "167=MLEG|40=1|44=|"), "A", "OrdType(40)", "1"),
    "FIX resent order": (fix_order(header="43=Y|"), "y", "PossDupFlag(43)", "Y"),
    "FIX range": (fix("2", "7=600|16=500|"), "373=5", "EndSeqNo(16)", "500"),
    "FIX type": (fix("V"), "373=11", "MsgType(35)", "V"),
    "gap too large": (packet([feed_message(m.GAP_REQUEST, unit=1, sequence=1, count=101)]), "C", "", ""),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_have_code_field_and_value(name):
    data, *expected = REFUSED[name]
    assert refusals(data) == [tuple(expected)]


def test_a_finding_has_its_rule_and_cfes_answer():
    (finding,) = verdict(order(OEOID="X")).refusals
    assert (finding.rule, finding.answer) == ("Rule 303A(a)", "OrderRejected")


def test_an_edited_fix_message_is_checked_beyond_its_checksum():
    garbled, field = verdict(fix_order().replace(b"9702=4", b"9702=7")).refusals
    assert "CheckSum(10)" in garbled.text
    assert (field.field, field.value) == ("CTICode(9702)", "7")


def test_the_date_is_the_given_one_else_cfes_own_else_the_captures():
    february = order(MaturityDate=20260218)
    assert refusals(february, s.checker()) == []
    assert refusals(s.pcap([s.tcp(1, february)]), s.checker()) == [("B", "MaturityDate", "20260218")]
    assert refusals(s.pcap([s.tcp(1, february)]), s.checker(day=date(2026, 2, 10))) == []
    stamped = encode("OrderCancelled", TransactionTime=NOW - 20 * 86_400 * 10**9)
    capture = s.pcap([s.tcp(1, stamped, ends=(s.SERVER, s.CLIENT)), s.tcp(1, february)])
    assert refusals(capture, s.checker()) == []


def test_a_capture_shows_the_ports_unit():
    accepted = encode("LoginResponse", LoginResponseStatus="A", Units=[{"UnitNumber": 2}])
    capture = s.pcap([s.tcp(1, accepted, ends=(s.SERVER, s.CLIENT)), s.tcp(1, order())])
    assert refusals(capture) == [("Y", "Symbol", "VX")]


def test_a_configuration_supplies_the_ports_attributes():
    checker = s.checker(config=builtin_config())

    def login(sub_id, password="alphapass"):
        return boe(
            "LoginRequest",
            SessionId="ALFA",
            SessionSubId=sub_id,
            Password=password,
            ReplayUnspecifiedUnit="R",
        )

    assert refusals(login("0001") + order(ClearingFirm="ALFB"), checker) == []
    assert refusals(login("0003") + order(ClearingFirm="ALFB"), checker) == [("A", "ClearingFirm", "ALFB")]
    assert refusals(login("0001") + order(ClearingFirm="", OrderQty=30_000), checker) == [
        ("m", "OrderQty", "30000")
    ]
    assert refusals(login("0005") + order(ClearingFirm=""), checker) == [("A", "MessageType", "New Order")]
    assert refusals(login("0001", "wrong"), checker) == [("N", "Password", "***")]
    assert refusals(fix_order("115=|55=LD|", "49=ALFA|50=0101|57=TEST|"), checker) == [
        ("C", "Symbol(55)", "LD")
    ]
    assert "no port of the configuration" in verdict(fix_order(), checker).not_judged[0]
