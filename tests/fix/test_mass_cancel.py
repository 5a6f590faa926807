"""Mass cancel, purge, lockout and risk reset."""

import pytest

from tests.fix.peer import REQUEST, Peer, has


@pytest.fixture
def purger(exchange):
    return Peer(exchange, "alpha-fix-purge").logon()


def test_the_three_acknowledgement_styles(alpha):
    alpha.order("O1")
    has(*alpha.cancel("11=M1|7700=A|41=IGNORED"), "150=4|39=4|11=O1|41=|151=0|58=U: User requested")
    assert alpha.cancel("11=M2|7700=AM") == []
    alpha.order("O2")
    assert alpha.cancel("11=M3|7700=AS|7695=MC3") == ["35=8|34=5|20=3|150=M|7695=MC3|7696=1|"]
    alpha.order("O3")
    cancel, summary = alpha.cancel("11=M4|7700=AB|7695=MC4|55=VX")
    has(cancel, "150=4|11=O3")
    assert summary == "35=8|34=8|20=3|150=M|7695=MC4|7696=1|"
    has(*alpha.cancel("11=M5|7700=AB|7695=MC5"), "7696=0")


def test_a_refused_mass_cancel(alpha):
    assert alpha.cancel("11=M1|7700=AS|7695=MC1|55=NOPE") == [
        "35=9|34=2|11=M1|37=NONE|39=8|434=1|102=2|58=C: Unknown product name|7695=MC1|"
    ]
    for fault in ("7700=X", "7700=F", "7700=AS", "7700=AML"):
        assert has(*alpha.cancel(f"11=M2|{fault}"), "35=9|102=2")[58].startswith("A: ")


def test_lockout_and_risk_reset(exchange, alpha):
    alpha.cancel("11=M1|115=ALFA|7700=FML|55=VX")
    assert has(*alpha.order("O1", "7692=F"), "150=8|103=3")[58].startswith("s: ")
    has(*alpha.order("O1", "7692=S"), "150=0")
    alpha.cancel("11=M2|115=ALFA|7700=FML")
    # A second reset within the second is ignored, and the order handled as usual.
    assert has(*alpha.order("O2", "7692=F"), "150=8|103=3")[58].startswith("f: ")
    exchange.wait(1)
    has(alpha.order("O2", "7692=F")[-1], "150=0")


def test_a_purge_by_custom_group_reports_on_the_port_that_owns_the_order(alpha, purger):
    for group in (1, 2, 3):
        alpha.order(f"O{group}", f"7699={group}")
    replies = purger.send("F", f"115=ALFA|7700=FBL|7695=P1|7698=2|7699=1|7699=3|{REQUEST}")
    assert replies == ["35=8|34=2|20=3|150=M|7695=P1|7696=2|"]
    assert [has(report, "150=4|41=")[11] for report in alpha.read()] == ["O1", "O3"]
    has(*alpha.order("O4", "7699=3"), "150=8")
    has(*alpha.order("O4", "7699=3|7692=C"), "150=0")


def test_purge_reject(purger):
    assert purger.cancel("11=P|7700=AS|7695=P1|55=NOPE") == [
        "35=9|34=2|39=8|434=1|102=2|58=C: Unknown product name|7695=P1|"
    ]
    has(*purger.cancel("7700=A|55=VX|7698=1|7699=1"), "35=9|11=|41=|37=")
    has(*purger.cancel("7700=A|7698=1|7699=0"), "35=9")
    has(*purger.cancel("7700=A|7698=2|7699=1"), "35=3|371=7698|373=5")
    has(*purger.cancel("7700=A|7699=1"), "35=3|371=7698|373=1")
    assert purger.cancel("97=Y|11=P|7700=AS|7695=P1") == []


def test_a_purge_port_takes_no_orders_and_no_resets(alpha, purger):
    alpha.cancel("11=M1|115=ALFA|7700=FML")
    has(*purger.order("O1", "7692=F"), "150=8|58=A: New Order not allowed on this purge port")
    has(*purger.replace("11=O2|41=O1"), "35=9|434=2")
    has(*purger.cancel("11=C1|41=O1"), "35=3|371=7700|373=1")
    has(*alpha.order("O1"), "150=8")


def test_a_mass_cancel_ignores_a_custom_group(alpha):
    alpha.order("O1", "7699=1")
    alpha.order("O2", "7699=2")
    has(*alpha.cancel("11=M1|7700=AS|7695=MC1|7699=1"), "150=M|7696=2")


@pytest.mark.parametrize("letters", ["SFC", "SFCRID"])
def test_a_reset_of_everything_needs_no_custom_group(alpha, letters):
    alpha.cancel("11=M1|115=ALFA|7700=FML")
    alpha.cancel("11=M2|115=ALFA|7700=FML|55=VX")
    has(*alpha.order("O1", f"7692={letters}"), "150=0")


def test_the_limit_on_resets_is_for_each_level(alpha):
    alpha.cancel("11=M1|115=ALFA|7700=FML|55=VX")
    has(*alpha.order("O1", "7692=F"), "150=8")
    has(*alpha.order("O1", "7692=FS"), "150=0")
