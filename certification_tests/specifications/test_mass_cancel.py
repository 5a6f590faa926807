"""BOEv3 Mass Cancel Order, Purge Orders and Reset Risk; MassCancelInst(7700) and RiskReset(7692)."""

from datetime import timedelta

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.names import ALFA, ALFB, PORT
from certification_tests.support.trader import ACCEPTED, GTC, GTD

pytestmark = pytest.mark.counts_messages

EVERYTHING = {"day", "gtc", "gtd", "spread", "mini", "option", "alfb"}
# MassCancelInst and its fields, and the orders that it cancels.
FILTERS = [
    ("AS", {}, EVERYTHING),
    ("AS", {"ClearingFirm": ALFB}, EVERYTHING),
    ("FS", {"ClearingFirm": ALFB}, {"alfb"}),
    ("AS", {"ProductName": "VXM"}, {"mini"}),
    ("ASNS", {}, EVERYTHING - {"spread"}),
    ("ASNC", {}, {"spread"}),
    ("ASNBP", {}, EVERYTHING - {"gtc", "gtd"}),
    ("ASNBCF", {}, EVERYTHING - {"option"}),
    ("ASNBCO", {}, {"option"}),
    ("FSNSPF", {"ClearingFirm": ALFA, "ProductName": "VX"}, {"day"}),
]


@pytest.fixture(params=["mass_cancel", "purge"])
def send(request, alpha):
    """The two share one instruction."""
    return alpha.mass_cancel if request.param == "mass_cancel" else request.getfixturevalue("purger").purge


def test_each_filter_of_the_instruction(cfe, alpha, send, vx):
    spread, mini, call = cfe.spread((vx, -1), (cfe.future("VX", 1), 1)), cfe.future("VXM"), cfe.calls()[0]
    later = cfe.clock.now() + timedelta(days=3)
    enter = {
        "day": lambda: alpha.buy(vx, 1, "17.00"),
        "gtc": lambda: alpha.buy(vx, 1, "17.00", TimeInForce=GTC),
        "gtd": lambda: alpha.buy(vx, 1, "17.00", TimeInForce=GTD, ExpireTime=later),
        "spread": lambda: alpha.buy(spread, 1, "1.00"),
        "mini": lambda: alpha.buy(mini, 1, "17.00"),
        "option": lambda: alpha.buy(call, 1, "1.00"),
        "alfb": lambda: alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB),
    }
    orders, missing = {}, EVERYTHING
    for instruction, fields, cancelled in FILTERS:
        orders |= {name: enter[name]() for name in missing}
        assert send(instruction, **fields) == [f"summary {len(cancelled)}"], instruction
        missing = EVERYTHING - cfe.survivors(**orders)
        assert missing == cancelled, instruction


def test_acknowledgement_styles_of_a_mass_cancel(alpha, vx):
    each, summary = ["cancelled U"] * 2, ["summary 2"]
    for instruction, expected in {"A": each, "AM": each, "AS": summary, "AB": each + summary}.items():
        for _ in range(2):
            alpha.buy(vx, 1, "17.00")
        replies = alpha.mass_cancel(instruction)
        assert replies == expected
    assert replies[-1].id == replies.id
    assert alpha.mass_cancel("AM", MassCancelId=None) + alpha.mass_cancel("AB") == ["summary 0"]


def test_a_purge_is_summarised_on_its_own_port_and_itemised_on_the_orders_ports(alpha, purger, vx):
    each, summary = ["cancelled U"], ["summary 1"]
    for instruction, expected in {"AM": ([], each), "AS": (summary, []), "AB": (summary, each)}.items():
        alpha.buy(vx, 1, "17.00")
        assert (purger.purge(instruction), alpha.read()) == expected


def test_a_wrong_instruction_cancels_nothing(cfe, alpha, send, vx):
    alpha.buy(vx, 1, "17.00")
    for instruction in ("X", "AX", "AMX", "AMNX", "AMNBX", "AMNBCX", "as", "F", "ASL"):
        assert send(instruction) == ["mass cancel rejected A"], instruction
    assert send("AS", MassCancelId=None) == send("AB", MassCancelId=None) == ["mass cancel rejected A"]
    assert send("AS", ProductName="NOPE") == ["mass cancel rejected C"]
    assert cfe.depth(vx) == ["bid 1 @ 17.00"]


def test_the_reach_of_a_mass_cancel_a_boe_purge_and_a_fix_purge(cfe, boe, fix, quoter, vx):
    ibhy, second = cfe.future("IBHY"), cfe.on_unit_2(boe)
    orders = {
        "boe 1": boe.buy(vx, 1, "17.00"),
        "boe 2": second.buy(ibhy, 1, "150.00"),
        "fix 1": fix.buy(vx, 1, "17.00"),
        "fix 2": fix.buy(ibhy, 1, "150.00"),
        "quote": quoter.quote(bid(vx, 1, "17.00")),
        "bravo": cfe.log_in(PORT["bravo-boe"]).buy(vx, 1, "17.00"),
    }
    assert boe.mass_cancel("AS") == ["summary 1"]
    assert cfe.survivors(**orders) == {"boe 2", "fix 1", "fix 2", "quote", "bravo"}
    assert cfe.log_in(PORT["alpha-purge"]).purge("AS") == ["summary 2"]
    assert cfe.survivors(**orders) == {"boe 2", "fix 2", "bravo"}
    orders["fix 1"] = fix.buy(vx, 1, "17.00")
    assert cfe.log_in(PORT["alpha-fix-purge"]).purge("AS") == ["summary 3"]
    assert cfe.survivors(**orders) == {"bravo"}


def test_a_purge_by_custom_group(cfe, alpha, purger, quoter, vx):
    orders = {str(group): alpha.buy(vx, 1, "17.00", CustomGroupId=group) for group in (1, 2, 65535)}
    orders |= {"none": alpha.buy(vx, 1, "17.00"), "quote": quoter.quote(bid(vx, 1, "17.00"), CustomGroupId=1)}
    assert purger.purge("AS", [1], ProductName="VX") == ["mass cancel rejected A"]
    assert purger.purge("AS", range(1, 12)) == ["mass cancel rejected A"]
    assert purger.purge("AS", [1, 65535, *range(3, 11)]) == ["summary 3"]
    assert cfe.survivors(**orders) == {"2", "none"}


def test_a_lockout_ignores_the_other_filters_and_stops_modifies_and_quotes_but_not_cancels(
    cfe, alpha, quoter, vx
):
    order = alpha.buy(vx, 2, "17.00", TimeInForce=GTC)
    assert alpha.mass_cancel("FSLCPO", ClearingFirm=ALFA) == ["summary 0"]
    assert alpha.buy(vx, 1, "17.00") + alpha.modify(order, 1, "17.00") == ["rejected f", "modify rejected f"]
    assert quoter.quote(bid(vx, 1, "17.00")) == ["quotes f"]
    assert alpha.cancel(order) + alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB) == ["cancelled U", "accepted"]


def test_each_level_of_lockout_needs_a_reset_of_its_own(cfe, alpha, purger, vx):
    mini = cfe.future("VXM")

    def replies():
        orders = (
            alpha.buy(vx, 1, "17.00"),
            alpha.buy(mini, 1, "17.00", CustomGroupId=7),
            alpha.buy(mini, 1, "17.00"),
        )
        return [order[0] for order in orders]

    purger.purge("FSL", ClearingFirm=ALFA, ProductName="VX")
    purger.purge("FSL", [7], ClearingFirm=ALFA)
    assert replies() == ["rejected s", "rejected f", "accepted"]
    purger.purge("FSL", ClearingFirm=ALFA)
    assert replies() == ["rejected f"] * 3
    alpha.reset("F", mini)
    assert replies() == ["rejected s", "rejected f", "accepted"]
    alpha.reset("C", mini, CustomGroupId=7)
    assert replies() == ["rejected s", "accepted", "accepted"]
    alpha.reset("S", vx)
    assert replies() == ["accepted"] * 3


def test_futures_and_options_are_reset_apart(cfe, alpha, purger, vx):
    call = cfe.calls()[0]
    purger.purge("FSL", ClearingFirm=ALFA)
    purger.purge("FSL", [7], ClearingFirm=ALFA)
    purger.purge("FSL", ClearingFirm=ALFA, ProductName="UX")
    alpha.reset("CFS", vx, CustomGroupId=7)
    assert alpha.buy(vx, 1, "17.00", CustomGroupId=7) == ACCEPTED
    for letter, before in {"I": "rejected f", "R": "rejected s", "D": "rejected f"}.items():
        assert alpha.buy(call, 1, "1.00", CustomGroupId=7) == [before], letter
        alpha.reset(letter, call, CustomGroupId=7)
    assert alpha.buy(call, 1, "1.00", CustomGroupId=7) == ACCEPTED


def test_a_boe_lockout_or_reset_covers_one_unit_and_a_fix_one_covers_all(cfe, boe, fix, vx):
    ibhy = cfe.future("IBHY")

    def replies():
        return fix.buy(vx, 1, "17.00", ClearingFirm=efid) + fix.buy(ibhy, 1, "150.00", ClearingFirm=efid)

    efid = ALFA
    boe.mass_cancel("FSL", ClearingFirm=efid)
    assert replies() == ["rejected f", "accepted"]
    fix.mass_cancel("FSL", ClearingFirm=efid)
    boe.reset("F", efid=efid)
    assert replies() == ["accepted", "rejected f"]
    efid = ALFB
    fix.mass_cancel("FSL", ClearingFirm=efid)
    fix.reset("F", vx, efid=efid)
    assert replies() == ["accepted", "accepted"]


def test_a_second_reset_within_a_second_is_ignored(alpha, vx):
    alpha.reset("F", vx)
    alpha.mass_cancel("FSL", ClearingFirm=ALFA)
    alpha.reset("F", vx)
    assert alpha.buy(vx, 1, "17.00") == ["rejected f"]
