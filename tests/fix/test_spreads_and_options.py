import pytest

from tests.fix.peer import BY_ID, NOW, ORDER, Peer, has, merged


@pytest.fixture
def calendar(exchange, bravo):
    """March against April, with both legs quoted so that the spread is open."""
    near, far = exchange.future(), exchange.future(maturity=20260415)
    for number, quote in enumerate(("44=17", "54=2|44=17.20", "44=17.90", "54=2|44=18.25")):
        bravo.order(f"Q{number}", f"{BY_ID}55={(near, far)[number // 2].symbol}|{quote}")
    spread = exchange.run(lambda venue: venue.engine.desk.create_spread([(near.symbol, -1), (far.symbol, 1)]))
    return spread.symbol, near.symbol, far.symbol


@pytest.fixture
def calls(exchange):
    """Two calls of the last expiry, lower strike first."""
    options = exchange.engine.instruments.outrights("UX")
    last = [o for o in options if o.put_or_call == "C" and o.maturity == options[-1].maturity]
    return sorted(last, key=lambda option: option.strike)[:2]


def define(peer, legs, count=2):
    (reply,) = peer.send("c", f"11=S1|60={NOW}|167=MLO|555={count}|{legs}")
    return reply


def test_a_spread_fill_is_followed_by_its_legs(exchange, alpha, bravo, calendar):
    spread, near, far = calendar
    drop = Peer(exchange, "alpha-drop").logon()
    _, whole, sold, bought = alpha.order("O1", f"{BY_ID}167=MLEG|55={spread}|38=2|44=1.25")
    exec_id = has(whole, f"150=2|442=3|167=MLEG|55={spread}|200=|54=1|32=2|31=1.25|6=1.25")[17]
    has(whole, f"527={exec_id}")
    common = f"150=2|39=2|11=O1|442=2|527={exec_id}|167=FUT|200=|38=2|14=2|151=0|6=0|32=2"
    assert has(sold, f"{common}|55={near}|54=2|31=17.00")[17] != exec_id
    has(bought, f"{common}|55={far}|54=1|31=18.25")
    for simple in bravo.read():
        has(simple, "442=1|527=")
    whole, sold, _ = drop.read()
    has(whole, f"442=3|55={spread}|48={spread}|200=")
    has(sold, f"442=2|55=VX|200=202603|205=18|48={near}")


def test_spread_prices_may_be_zero_or_negative(alpha, calendar):
    order = f"{BY_ID}167=MLEG|55={calendar[0]}"
    has(*alpha.order("O1", f"{order}|44=0"), "150=0|44=0.00")
    has(*alpha.order("O2", f"{order}|44=-.05"), "150=0|44=-0.05")
    has(*alpha.order("O3", f"{order}|44=0|110=0"), "150=8|58=A: MinQty(110) must be for a simple future")
    has(*alpha.order("O3", f"{order}|44=0|167=FUT"), "150=8")


def test_an_option_by_name_or_by_id_is_reported_with_both(exchange, alpha, bravo, calls):
    option, drop = calls[0], Peer(exchange, "alpha-drop").logon()
    named = f"167=OPT|55={option.symbol}|107={option.name}|200=|205=|48="
    price = f"44={option.prior_settlement // 10_000}"
    has(*alpha.order("O1", f"{BY_ID}167=OPT|55=|107={option.name}|{price}"), f"150=0|{named}")
    has(bravo.order("S1", f"{BY_ID}167=OPT|55={option.symbol}|54=2|{price}")[1], f"150=2|9882=UC|{named}")
    has(*drop.read(), named)
    alpha.read()
    for fault in ("40=4|99=1", "59=3|110=1", "167=MLO", "167=FUT"):
        has(*alpha.order("O2", f"{BY_ID}167=OPT|55={option.symbol}|{price}|{fault}"), "150=8")


def test_security_definition_as_sent_revised_and_refused(alpha, calls):
    low, high = (option.symbol for option in calls)
    legs = f"600={low}|623=1|624=1|600={high}|623=1|624=2|"
    reply = define(alpha, legs)
    spread = has(reply, "35=d")[55]
    assert reply == f"35=d|34=2|11=S1|167=MLO|55={spread}|323=1|8641=1|555=2|{legs}"
    unreduced = f"654=1|600={high}|623=3|624=2|654=2|600={low}|623=3|624=1|"
    assert define(alpha, unreduced) == f"35=d|34=3|11=S1|167=MLO|55={spread}|323=2|8641=1|555=2|{legs}"
    assert define(alpha, f"600={low}|623=1|624=1|", count=1) == (
        "35=d|34=4|11=S1|167=MLO|323=5|58=A: NoLegs(555) must be 2 to 16|"
    )
    has(define(alpha, legs.replace(high, "zzzzzz")), "323=5|58=Y: Symbol not supported")

    order = f"{BY_ID}167=MLO|55={spread}|44=0.50"
    has(*alpha.order("O1", f"{order}|77=O"), f"150=0|167=MLO|55={spread}|107=|48=")
    has(*alpha.order("O2", f"{order}|40=1"), "150=8")
    has(*alpha.send("D", f"11=O2|{merged(ORDER, order)}555=2|564=O|564=C|"), "150=0")


def test_the_reject_of_an_option_has_both_its_names(alpha, calls):
    option = calls[0]
    for name in (f"55=|107={option.name}", f"55={option.symbol}"):
        reject = alpha.order("O1", f"{BY_ID}167=OPT|{name}|44=1.001")
        has(*reject, f"150=8|55={option.symbol}|107={option.name}")


def test_other_tags_within_a_leg_group_are_ignored(alpha, calls):
    low, high = (option.symbol for option in calls)
    reply = define(alpha, f"600={low}|564=O|623=1|624=1|600={high}|564=O|623=1|624=2|")
    order = merged(ORDER, f"{BY_ID}167=MLO|55={has(reply, '323=1')[55]}|44=0.50")
    has(*alpha.send("D", f"11=O1|{order}555=2|654=1|564=O|654=2|564=C|"), "150=0")
