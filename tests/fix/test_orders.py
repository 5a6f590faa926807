"""New Order Single, Cancel and Cancel/Replace, and their reports."""

import pytest

from tests.fix.peer import BY_ID, NOW, ORDER, has, masked, merged
from tests.fix.wire import fields

TO = "128=ALFA|142=US|"
ECHO = (
    "37=171WC1000001|55=VX|200=202603|205=18|167=FUT|1=ACCT1|47=C|9702=4|1028=N|25004=OPER1|1031=Y|54=1|59=0|"
)
END = f"60={NOW}|"


def test_the_life_of_an_order(alpha, bravo):
    assert masked(alpha.order("O1")) == [
        f"35=8|34=2|{TO}20=0|150=0|39=0|17=*|11=O1|{ECHO}44=17.05|38=10|14=0|151=10|6=0|32=0|31=0|"
        f"9730=A|{END}"
    ]
    bravo.order("S1", "54=2|38=4")
    assert masked(alpha.read()) == [
        f"35=8|34=3|{TO}20=0|150=1|39=1|17=D19800001|11=O1|{ECHO}44=17.05|38=10|14=4|151=6|6=17.05|32=4|"
        f"31=17.05|442=1|9730=A|9882=XC|75=20260302|382=1|375=CFE|{END}"
    ]
    assert masked(alpha.replace("11=O2|41=O1|38=8|44=17")) == [
        f"35=8|34=4|{TO}20=0|150=5|39=1|17=*|11=O2|41=O1|{ECHO}44=17.00|38=8|14=4|151=4|6=17.05|"
        f"32=0|31=0|9730=A|{END}"
    ]
    assert masked(alpha.cancel("11=C1|41=O2")) == [
        f"35=8|34=5|{TO}20=0|150=4|39=4|17=*|11=C1|41=O2|{ECHO}44=17.00|38=8|14=4|151=0|6=17.05|"
        f"32=0|31=0|58=U: User requested|{END}"
    ]
    assert alpha.cancel("11=C2|41=O2") == [
        "35=9|34=6|11=C2|41=O2|37=NONE|39=8|434=1|102=1|58=O: Unknown order|"
    ]


def test_a_future_named_by_id_is_echoed_by_id(exchange, alpha):
    symbol = exchange.future().symbol
    has(*alpha.order("O1", f"{BY_ID}55={symbol}"), f"150=0|55={symbol}|200=|205=|48=|107=|9617=")
    has(*alpha.order("O2", "205=3|44=16.50"), "150=0|55=VX|200=202603|205=03")


def test_optional_tags_are_echoed(alpha):
    echoed = (
        "1=A B|77=O|439=123|440=CLR1|1031=W|21097=Abc123|59=6|126=20260304-12:00:00.250|47=F|9702=2|1028=Y"
    )
    (ack,) = alpha.order("O1", f"115=ALFB|116=SUB1|7928=NF|7699=7|{echoed}")
    has(ack, f"128=ALFB|129=SUB1|{echoed}|424=10|425=0|426=0|40=|7928=|7699=")
    has(*alpha.order("O2", "77=N"), "150=0|77=|424=")


def test_a_market_order_ignores_its_price_and_is_ioc(alpha, bravo):
    bravo.order("BID", "44=17")
    bravo.order("S1", "54=2|38=1")
    bravo.order("S2", "54=2|38=2|44=17.10")
    ack, first, second, rest = alpha.order("O1", "40=1|44=1.23456|59=1|47=F")
    has(ack, "150=0|59=3|44=|151=10|9730=R")
    has(first, "150=1|32=1|31=17.05|14=1|151=9|6=17.05|9730=R|9882=XP")
    has(second, "150=1|32=2|31=17.10|14=3|151=7|6=17.0833")
    assert has(rest, "150=4|39=4|11=O1|41=|14=3|151=0")[58].startswith("N: ")


def test_the_acknowledgement_foretells_whether_the_order_rests(alpha, bravo):
    bravo.order("S1", "54=2|38=11")
    ack, fill = alpha.order("O1")
    has(ack, "9730=R")
    has(fill, "150=2|39=2|151=0|527=")
    has(alpha.order("O2")[0], "9730=A")


def test_min_qty_fok_and_stop_limit(alpha, bravo):
    bravo.order("S1", "54=2|38=3")
    has(alpha.order("O1", "59=3|110=4")[1], "150=4|110=4|14=0")
    has(alpha.order("O2", "59=4")[1], "150=4|59=4|14=0")
    has(*alpha.order("STOP", "40=4|99=17.05|38=2"), "150=0|99=17.05|9730=A")
    _, _, triggered = alpha.order("O3", "38=1")
    has(triggered, "11=STOP|150=2|99=17.05")


REFUSED = [
    ("55=NOPE", "C", 1),
    ("205=19", "B", 1),
    (f"{BY_ID}55=zzzzzz", "Y", 1),
    ("38=25001", "m", 3),
    *(
        (change, "A", 0)
        for change in (
            *("200=", "205=", f"{BY_ID}55=", "167=CS", "167=MLEG", "107=UX", "54=5", "40=3", "59=2", "59=6"),
            *("38=0", "38=1.5", "38=-1", "38=1000000", "44=", "44=17.051", "44=17.05001", "44=0", "40=4"),
            *("40=4|99=17|59=3", "59=6|126=20260231-00:00:00", "59=6|126=20260302-14:00:00", "47=A", "77=X"),
            *("9702=5", "1028=X", "25004=AB", "25004=A,B", "1031=X", "115=BRVA", "116=TOOLONG", "142="),
            *(
                "142=KP",
                f"1={'A' * 17}",
                "439=X",
                "440=ABCDE",
                "7699=0",
                "7699=65536",
                "7928=XF",
                "21097=ABC",
            ),
            *("7692=X", "7692=C"),
        )
    ),
]


def test_order_rejects_carry_their_reason(alpha):
    for change, letter, code in REFUSED:
        reject = has(*alpha.order("O1", change), f"35=8|150=8|39=8|11=O1|37=NONE|151=0|103={code}")
        assert reject[58].startswith(f"{letter}: "), change
    for cl_ord_id in ("~A", "A B", "A;B", "A" * 21):
        has(*alpha.order(cl_ord_id), f"150=8|11={cl_ord_id}|103=0")


def test_a_reject_echoes_the_order_and_names_the_tag(exchange, alpha):
    assert masked(alpha.order("O1", "47=A")) == [
        f"35=8|34=2|{TO}20=0|150=8|39=8|17=*|37=NONE|11=O1|1=ACCT1|55=VX|200=202603|205=18|167=FUT|"
        "54=1|38=10|44=17.05|9702=4|1028=N|25004=OPER1|14=0|151=0|6=0|32=0|31=0|103=0|"
        f"58=A: OrderCapacity(47) must be C or F|{END}"
    ]
    (notice,) = exchange.notices("refusal")
    assert (notice.field, notice.value, notice.rule) == ("OrderCapacity(47)", "A", "Rule 403(b)(ix)")


def test_cl_ord_id_is_unique_among_live_orders_only(alpha):
    alpha.order("O1")
    assert has(*alpha.order("O1"), "150=8|103=6")[58].startswith("D: ")
    assert has(*alpha.cancel("11=O1|41=O1"), "35=9|102=2|39=0|37=171WC1000001")[58].startswith("D: ")
    alpha.cancel("11=C1|41=O1")
    has(*alpha.order("O1"), "150=0")


def test_halted_and_closed(exchange, alpha):
    exchange.run(lambda venue: venue.engine.desk.halts.halt("VX"))
    assert has(*alpha.order("O1"), "150=8|103=2")[58].startswith("H: ")
    exchange.move_to("2026-03-02T16:01:00")
    assert has(*alpha.order("O1"), "150=8|103=2")[58].startswith("A: ")


def test_sending_time_tolerance(exchange, alpha):
    exchange.configure("alpha-fix", sending_time_tolerance_ms=1000)
    exchange.wait(0.999)
    has(*alpha.order("O1"), "150=0")
    exchange.wait(0.001)
    has(alpha.order("O2")[-1], "150=8|103=8")


def test_over_the_rate_limit_orders_are_refused_and_replaces_cancel(exchange, alpha):
    exchange.configure("alpha-fix", message_rate_limit=1)
    alpha.order("O1")
    assert has(*alpha.order("O2"), "150=8|103=3")[58].startswith("K: ")
    assert has(*alpha.replace("11=O3|41=O1"), "150=4|11=O1")[58].startswith("K: ")


def test_order_id_takes_precedence_and_reaches_only_this_port(alpha, bravo):
    alpha.order("O1")
    alpha.order("O2")
    has(*bravo.cancel("11=C1|37=171WC1000001"), "35=9|37=NONE|39=8|102=1|41=")
    has(*alpha.cancel("11=C1|41=O1|37=NONE|1=ACCT9"), "35=9|102=1|1=ACCT9")
    has(*alpha.replace("11=O3|41=O1|37=171WC1000002"), "150=5|39=5|41=O2")
    has(*alpha.cancel("11=C2|37=171WC1000002"), "150=4|11=C2|41=O3")


def test_a_replace_keeps_the_account_and_may_end_the_order(alpha, bravo):
    alpha.order("O1", "1031=W")
    has(*alpha.replace("11=O2|41=O1|1=OTHER|59=1|25004=OPER2"), "150=5|1=ACCT1|59=0|1031=W|25004=OPER2")
    bravo.order("S1", "54=2|38=4")
    alpha.read()
    has(*alpha.replace("11=O3|41=O1"), "35=9|434=2|102=1")
    has(*alpha.replace("11=O3|41=O2|38=3"), "150=5|39=5|38=3|14=4|151=0|9730=R")


def test_a_replace_to_market(alpha, bravo):
    bravo.order("BID", "44=17")
    alpha.order("O1", "44=17")
    bravo.order("S1", "54=2")
    replaced, fill = alpha.replace("11=O2|41=O1|40=1")
    has(replaced, "150=5|59=3|44=|9730=R")
    has(fill, "150=2|11=O2")


@pytest.mark.parametrize("fault", ["44=17.01", "44=17.00001", "38=1.5", "54=2", "40=4|99=17"])
def test_cancel_orig_on_reject(alpha, fault):
    alpha.order("O1")
    has(*alpha.replace(f"11=O2|41=O1|{fault}"), "35=9|11=O2|41=O1|37=171WC1000001|39=0|434=2|102=2")
    reject, cancel = alpha.replace(f"11=O2|41=O1|9619=Y|{fault}")
    has(reject, "35=9")
    has(cancel, "150=4|11=O1|41=")


def test_a_risk_reject_has_no_cxl_rej_reason(alpha):
    alpha.order("O1")
    assert has(alpha.replace("11=O2|41=O1|38=25001")[0], "35=9|102=")[58].startswith("m: ")


def test_a_cancel_that_races_the_last_fill_is_too_late(exchange, alpha, bravo):
    alpha.order("O1")
    ports = exchange.venue.ports.by_name
    sell = bravo.frame("D", f"11=S1|{merged(ORDER, '54=2')}")
    seller = ports["bravo-fix"].session
    ports["alpha-fix"].faults.before_amendment = lambda _: seller.receive(bravo.link.wire, sell)
    fill, reject = alpha.cancel("11=C1|41=O1")
    has(fill, "150=2")
    has(reject, "35=9|37=171WC1000001|39=2|102=0|58=J: Too late to cancel")


def test_self_match_cancels_and_report_mtp_fields(exchange, alpha):
    alpha.order("O1", "7928=NF")
    assert has(alpha.order("O2", "54=2|7928=NF")[1], "150=4|11=O2|198=|32=0")[58].startswith("V: ")
    exchange.configure("alpha-fix", report_mtp_fields=True)
    has(alpha.order("O3", "54=2|7928=NF")[1], "150=4|198=171WC1000001|32=0|31=0")
    cancels = {fields(report)[11]: report for report in alpha.order("O4", "54=2|38=4|7928=BF")[1:]}
    has(cancels["O1"], "150=4|198=171WC1000004|32=4|31=17.05")
    has(cancels["O4"], "150=4|198=171WC1000001|32=4|31=17.05")


def test_a_market_order_is_ioc_whatever_59_says(alpha, bravo):
    bravo.order("BID", "44=17")
    bravo.order("S1", "54=2")
    has(alpha.order("O1", "40=1|59=2|38=1")[0], "150=0|59=3")


def test_min_qty_is_disregarded_unless_ioc(alpha):
    has(*alpha.order("O1", "110=99"), "150=0")
    has(*alpha.order("O2", "110=1.5"), "150=0")
    has(*alpha.order("O3", "110=1.5|59=3"), "150=8")


@pytest.mark.parametrize("fault", ["11=C1|25004=X", "11=C1|115=ALFB", "11=~C", "11=O1"])
@pytest.mark.parametrize("enabled", [False, True])
def test_cancel_on_reject_covers_a_refused_cancel(exchange, alpha, fault, enabled):
    """Rule 513A(l)(iii)(C)."""
    exchange.configure("alpha-fix", cancel_on_reject=enabled)
    alpha.order("O1")
    reject, *rest = alpha.cancel(f"41=O1|{fault}")
    has(reject, "35=9|434=1|39=0")
    assert [has(report, "150=4|41=")[11] for report in rest] == ["O1"] * enabled


def test_a_cancel_reject_is_addressed_to_a_service_bureaus_client(exchange, alpha):
    assert alpha.cancel("115=ALFB|116=SUB1|11=C1|41=O1") == [
        "35=9|34=2|128=ALFB|129=SUB1|11=C1|41=O1|37=NONE|39=8|434=1|102=1|58=O: Unknown order|"
    ]
    has(*alpha.replace("115=ALFB|11=O2|41=O1"), "35=9|128=ALFB|129=")


def test_microsecond_timestamps_leave_expire_time_as_it_was(exchange, alpha):
    exchange.configure("alpha-fix", microsecond_timestamps=True)
    has(*alpha.order("O1", "59=6|126=20260303-15:00:00.250"), "126=20260303-15:00:00.250")
