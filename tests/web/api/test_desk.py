"""The Trade Desk's routes. The rules behind them are tested with the engine."""

from tests.web.api.helpers import refused, reject_reason, rest, trade

ALPHA = {"reporter": "alpha-reporter", "efid": "ALFA", "account": "A1"}
BRAVO = {"reporter": "bravo-reporter", "efid": "BRVA", "account": "B1"}


def states(products):
    return {each["product"]: each["state"] for each in products}


def test_rule_406a_a_butterfly_is_created_once(exchange, api):
    legs = [
        {"symbol": each["symbol"], "ratio": n}
        for each, n in zip(exchange.futures(), (1, -2, 1), strict=False)
    ]
    spread = api.post("/instruments", legs=legs)
    assert (spread["kind"], spread["legs"]) == ("spread", legs)
    assert api.post("/instruments", legs=legs) == api.get(f"/instruments/{spread['symbol']}") == spread


def test_halt_and_resume_through_a_queuing_period(exchange, api, vx):
    client = exchange.boe()
    assert states(api.post("/products/VX/halt")) == {"VX": "halted", "VXT": "halted"}
    assert reject_reason(client, vx) == "H"
    assert states(api.post("/products/VX/resume", queue_seconds=30))["VX"] == "queuing"
    rest(client, vx)
    exchange.counterparty.rest(vx, "sell", 5, "20.00")
    exchange.clock.advance(30)
    client.expect("OrderExecution", LastShares=5)


def test_routes_that_need_no_body_take_none(api):
    api.request("POST", "/products/VX/halt")
    assert states(api.request("POST", "/products/VX/resume"))["VX"] == "trading"


def test_rule_417a_level_1_halts_vx_for_ten_minutes(exchange, api):
    halted = {each["product"]: each for each in api.post("/circuit-breaker", level=1)}
    assert halted["VX"]["state_until"] == "2026-03-02T09:10:00-06:00"
    assert refused(api.post, "/products/VX/resume").rule == "Rule 417A(d)"
    exchange.clock.advance(600)
    assert api.get("/status")["states"]["VX"] == "trading"


def test_rule_1202_i_h_price_limits_are_modified_and_eliminated(api, vx):
    def limits(instruments):
        return next(
            (each["lower_limit"], each["upper_limit"]) for each in instruments if each["symbol"] == vx
        )

    path = "/products/VX/price-limits"
    assert limits(api.put(path, up_percent="10", down_percent="5", during="all")) == ("19.00", "22.00")
    assert limits(api.delete(path)) == (None, None)


def test_rule_404a_an_overridden_settlement_price_clears_tas(exchange, api, vx):
    client, _ = trade(exchange, exchange.futures("VXT")[0]["symbol"], "0.05")
    api.put(f"/instruments/{vx}/settlement", price="21.00")
    exchange.clock.move_to("2026-03-02T15:30:00")
    client.expect("TASRestatement", ClearingPrice="21.05", ClearingSymbol=vx)
    shown = api.get(f"/instruments/{vx}")
    assert (shown["settlement"], shown["settled"], shown["prior_settlement"]) == ("21.00", True, "20.00")


def test_rule_1203_a_final_settlement_price_is_rounded_to_a_cent(exchange, api):
    weekly = api.get("/instruments", product="VX", kind="future")[0]
    exchange.clock.move_to(f"{weekly['expiration']}T08:01:00")
    settled = api.put(f"/instruments/{weekly['symbol']}/settlement", price="18.126", final=True)
    assert settled["settlement"] == "18.13"


def test_an_exchange_held_open_settles_on_demand(cfe_exchange):
    symbol = cfe_exchange.futures()[0]["symbol"]
    cfe_exchange.counterparty.rest(symbol, "buy", 1, "19.90")
    cfe_exchange.counterparty.rest(symbol, "sell", 1, "20.10")
    settled = {each["symbol"]: each["settlement"] for each in cfe_exchange.api.post("/products/VX/settle")}
    assert settled[symbol] == "20.00"


def test_policy_iii_a_trade_is_busted_once(exchange, api, vx):
    client, done = trade(exchange, vx)
    path = f"/trades/{done['exec_id']}/bust"
    assert refused(api.post, path, market_price="20.50").rule == "Policy III.A.4"
    assert api.request("POST", path) == [done | {"busted": True}]
    client.expect("TradeCancelCorrect", ExecRefId=int(done["exec_id"], 36), CorrectedPrice="0")
    assert refused(api.post, path).status == 409


def test_policy_iii_a_price_is_adjusted(exchange, api, vx):
    client, done = trade(exchange, vx)
    assert api.post(f"/trades/{done['exec_id']}/adjust", price="19.50")["corrected_price"] == "19.50"
    client.expect("TradeCancelCorrect", LastPx="20.00", CorrectedPrice="19.50")


def test_rule_415_a_block_trade_takes_two_steps(exchange, api, vx):
    drop = exchange.fix("bravo-drop")
    legs = [{"symbol": vx, "side": "buy", "quantity": 200, "price": "20.005"}]
    report = api.post("/off-book", kind="block", legs=legs, contra_efid="BRVA", **ALPHA)
    assert (report["legs"], report["deadline"]) == (legs, "2026-03-02T09:10:00-06:00")
    assert (api.get("/off-book"), api.get("/trades")) == ([report], [])
    path = f"/off-book/{report['reference_id']}/accept"
    assert refused(api.post, path, **BRAVO | {"reporter": "alpha-reporter"}).field == "reporter"
    (block,) = api.post(path, **BRAVO)
    assert [(side["efid"], side["side"]) for side in block["sides"]] == [("ALFA", "buy"), ("BRVA", "sell")]
    assert all(value for _, value in drop.expect("8", {32: "200", 54: "2"}).pairs)
    assert api.get("/off-book") == []


def test_rule_414_a_late_ecrp_is_taken_only_on_request(exchange, api, vx):
    legs = [{"symbol": vx, "side": "sell", "quantity": 1, "price": "20.00"}]
    related = {"identity": "VIX swap", "quantity": 1000, "price": "20.1"}
    report = api.post("/off-book", kind="ecrp", legs=legs, related=related, **ALPHA)
    exchange.clock.advance(30 * 60 + 1)
    path = f"/off-book/{report['reference_id']}/accept"
    assert refused(api.post, path, **BRAVO).rule == "Rule 414(e)(ii)"
    assert api.post(path, allow_late=True, **BRAVO)[0]["kind"] == "ecrp"
