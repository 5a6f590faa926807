"""The log gets a newcomer unstuck, and the wire stays as CFE's."""

import pytest

from tests.fix.peer import BY_ID, NOW, ORDER, Peer, has


def log(exchange):
    return "\n".join(notice.text for notice in exchange.notices())


def hints(exchange):
    return [notice.text for notice in exchange.notices() if notice.text.startswith("Hint: ")]


@pytest.mark.parametrize("number", [1, 2, 9])
@pytest.mark.parametrize(("msg_type", "text"), [("5", ""), ("3", "45=1|"), ("j", "45=1|372=8|380=3|")])
@pytest.mark.parametrize("ids", ["49=ALFA|50=0101|56=CFE|57=TEST|", "49=ALFA|56=CFE|"])
def test_the_firms_words_are_shown_whatever_becomes_of_the_message(
    exchange, alpha, number, msg_type, text, ids
):
    alpha.identity = ids
    alpha.send(msg_type, f"{text}58=No such luck|", number=number)
    assert "'No such luck'" in log(exchange)


def test_so_are_those_of_a_logout_that_comes_first(exchange):
    Peer(exchange).send("5", "58=No such luck|")
    assert "'No such luck'" in log(exchange)


def test_a_reject_for_a_tag_of_cfes_names_the_dictionary(exchange, alpha):
    alpha.send("3", "45=1|371=9730|372=8|373=0|58=Invalid tag number|")
    assert "TradeLiquidityIndicator(9730)" in log(exchange)
    assert "CFE-FIX42.xml" in hints(exchange)[0]


@pytest.mark.parametrize(
    ("reset", "cause"),
    [
        ("123=Y|36=5|", "a gap fill to 5 covers it"),
        ("36=9|", "a Sequence Reset to 9"),
        (None, "connection ended"),
    ],
)
def test_a_withdrawn_order_is_named(exchange, alpha, reset, cause):
    alpha.send("D", f"11=O1|{ORDER}", number=3)
    alpha.send("0", number=4)
    assert (alpha.send("4", reset, number=2) if reset else alpha.link.close() or []) == []
    (notice,) = [notice for notice in exchange.notices() if "withdrawn" in notice.text]
    assert (notice.subject, cause in notice.text) == ("O1", True)


def test_an_ignored_reset_flag_names_the_attribute_at_once_and_when_it_bites(exchange):
    peer = Peer(exchange)
    peer.send("A", "108=30|141=Y|")
    peer.send("5")
    peer.connect().send("A", "108=30|141=Y|", number=1)
    assert ["honor_reset_seq_num_flag = true" in hint for hint in hints(exchange)] == [True, True]


def test_a_client_that_forgot_its_numbers_is_told_where_to_go_on(exchange, alpha):
    alpha.send("5")
    alpha.connect().send("A", "108=30|", number=1)
    assert "go on from 3" in hints(exchange)[0]


def test_each_sign_of_a_store_older_than_the_exchange(exchange):
    peer = Peer(exchange)
    peer.send("A", "108=30|", number=57)
    peer.send("2", "7=60|16=0|", number=58)
    peer.send("5", "58=MsgSeqNum too low, expecting 60 but received 1|", number=59)
    assert ["delete its stored sequence numbers" in hint for hint in hints(exchange)] == [True] * 3


def test_a_logon_without_sub_ids_is_told_all_four(exchange):
    peer = Peer(exchange)
    peer.identity = "49=ALFA|56=CBOE|"
    assert peer.send("A", "108=30|") == []
    assert all(tag in hints(exchange)[0] for tag in ("(50)", "(56)", "(57)"))
    assert "49=ALFA 50=0101 56=CFE 57=TEST" in hints(exchange)[1]


def test_a_plain_order_draws_one_reject_and_a_list_of_all_its_faults(exchange, alpha):
    replies = alpha.send("D", f"11=O1|21=1|55=VX|54=1|60={NOW}|38=1|40=2|44=17.01|")
    assert replies == ["35=3|34=2|45=2|371=1|372=D|373=1|58=Account(1) is required|"]
    faults, naming, country = hints(exchange)
    for tag in (1, 47, 167, 1028, 9702, 25004, 55, 142, 44):
        assert f"({tag})" in faults
    assert "MaturityMonth(200) 2026" in naming and "MaturityDay(205)" in naming
    assert "require_country = false" in country
    assert max(map(len, hints(exchange))) <= 500


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ("47=A|9702=9|54=5|59=2|115=XXXX", (47, 9702, 54, 59, 115)),
        ("38=1.5|116=X|44=17.00001|25004=A", (38, 116, 44, 25004)),
        ("205=|1028=X", (205, 1028)),
        ("200=2026-03|38=0|40=3", (200, 38, 40)),
        ("44=|59=6|142=ZZ", (44, 126, 142)),
        ("167=FUTURE|1=|38=ten", (167, 1, 38)),
    ],
)
def test_the_list_has_each_fault_and_no_other(exchange, alpha, changes, named):
    assert len(alpha.order("O1", changes)) == 1
    faults = hints(exchange)[0]
    assert all(f"({tag})" in faults for tag in named), faults
    assert faults.count("; ") - faults.count(", ; ") == len(named) - 1, faults


def test_a_missing_security_type_does_not_make_an_option_wrong(exchange, alpha):
    option = exchange.engine.instruments.outrights("UX")[-1].symbol
    alpha.order("O1", f"167=|{BY_ID}55={option}|44=1")
    assert hints(exchange) == []


@pytest.mark.parametrize("changes", [BY_ID, "205=19", "205=", f"{BY_ID}55=VXH6", "55=VIX"])
def test_a_misnamed_future_is_shown_names_that_work(exchange, alpha, changes):
    alpha.order("O1", changes)
    first = exchange.engine.instruments.outrights("VX")[0]
    month, day = f"{first.expiration:%Y%m}", f"{first.expiration:%d}"
    assert f"MaturityMonth(200) {month} and MaturityDay(205) {day}" in hints(exchange)[-1]
    has(*alpha.order("O2", f"200={month}|205={day}"), "150=0")


def test_one_plain_fault_or_a_rate_limit_needs_no_hint(exchange, alpha):
    alpha.order("O1", "44=17.01")
    exchange.configure("alpha-fix", message_rate_limit=1)
    has(*alpha.order("O2", "47=A|54=5"), "103=3")
    assert hints(exchange) == []
