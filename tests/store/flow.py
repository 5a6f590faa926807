"""A seeded flow of everything that changes state, over BOEv3, FIX and the control API."""

from contextlib import suppress
from random import Random

from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.engine.day.times import format_time
from cfe_gateway.engine.prices import exec_id_text, format_price
from cfe_gateway.engine.refusal import Refusal
from cfe_gateway.venue.errors import NotFound
from tests.boe.firm import Firm
from tests.fix.peer import Peer

BOE_PORTS = ("alpha-boe", "bravo-boe", "alpha-quote")


class Flow:
    def __init__(self, exchange, seed):
        self.exchange, self.random, self.count = exchange, Random(seed), 0
        self.firms, self.peer = {}, None

    def step(self):
        self.count += 1
        if not self.exchange.engine.running:
            return self.move_clock()
        weights = {
            self.order: 30, self.spread_order: 14, self.stop_order: 6, self.tas_order: 4,
            self.option_order: 4, self.modify: 8, self.cancel: 4, self.quote: 8, self.fix_order: 8,
            self.lock_out: 1, self.reset: 5, self.create_complex: 1, self.wait: 3, self.operate: 5,
            self.move_clock: 1,
        }  # fmt: skip
        return self.random.choices(list(weights), weights.values())[0]()

    def firm(self, *names):
        name = self.random.choice(names or BOE_PORTS[:2])
        firm = self.firms.get(name)
        if firm is None or firm.link.closed:
            firm = self.firms[name] = Firm(self.exchange, name, log_in=False)
            firm.sequence = firm.log_in(ReplayUnspecifiedUnit="S")[0]["ClientSequence"]
        return firm

    def forget_connections(self):
        self.firms, self.peer = {}, None

    def futures(self, product="VX"):
        return [each for each in self.exchange.engine.instruments.outrights(product) if not each.weekly][:2]

    def near(self, instrument, ticks=3):
        tick = instrument.product.tick
        middle = (instrument.prior_settlement or 0) // tick * tick
        return format_price(middle + self.random.randint(-ticks, ticks) * tick)

    def send_order(self, on, price, firm=None, **fields):
        pick = self.random.choice
        fields = {"TimeInForce": pick("0001136"), "Account": pick(("A", "B"))} | fields
        if fields["TimeInForce"] == "6":
            fields["ExpireTime"] = self.exchange.venue.clock.exchange + pick((1, 90, 9_000)) * MINUTE
        (firm or self.firm()).order(f"C{self.count}", pick("12"), pick((1, 2, 5)), price, on, **fields)

    def order(self):
        future = self.random.choice(self.futures())
        self.send_order(future, self.near(future), PreventMatch=self.random.choice(("", "", "", "BF")))

    def spread_order(self):
        near, far = self.futures()
        spreads = self.exchange.engine.instruments.of("VX")
        spread = next(each for each in spreads if [leg.instrument for leg in each.legs] == [near, far])
        net = (far.prior_settlement - near.prior_settlement) // 100 * 100 + self.random.randint(-20, 20) * 100
        self.send_order(spread, format_price(net))

    def stop_order(self):
        future = self.futures()[0]
        price = self.near(future)
        self.send_order(future, price, OrdType="4", StopPx=price, TimeInForce="0")

    def tas_order(self):
        self.send_order(self.futures("VXT")[0], "0.00", TimeInForce="0")

    def options(self):
        engine = self.exchange.engine
        name = next(name for name, product in engine.products.items() if product.is_option)
        return [each for each in engine.instruments.outrights(name) if not each.terminated][:4]

    def option_order(self):
        option = self.options()[0]
        self.send_order(option, self.near(option, 1), OpenClose="O", TimeInForce="0")

    def create_complex(self):
        legs = [
            {"LegSymbol": option.symbol, "LegRatioQty": 1, "LegSide": side}
            for option, side in zip(self.random.sample(self.options(), 2), "12", strict=True)
        ]
        self.firm().send("NewComplexInstrument", ClOrdId=f"C{self.count}", Legs=legs)

    def own_order(self):
        firm = self.firm()
        live = self.exchange.venue.ports.by_name[firm.port].orders.live
        return firm, live[self.random.choice(sorted(live))] if live else None

    def modify(self):
        firm, order = self.own_order()
        if order and not order.instrument.product.tas_of:
            price = format_price(order.price + self.random.choice((0, 0, 500, -500)))
            firm.modify(order.cl_ord_id, f"C{self.count}", self.random.randint(1, 6), price)

    def cancel(self):
        firm, order = self.own_order()
        firm.cancel(order.cl_ord_id if order else "NONE")

    def quote(self):
        future, random = self.random.choice(self.futures()), self.random
        quotes = [(side, random.randint(0, 9), self.near(future, 5)) for side in "12"]
        self.firm("alpha-quote").quote(f"Q{self.count}", *quotes, on=future)

    def fix_order(self):
        if self.peer is None or self.peer.closed:
            self.peer = Peer(self.exchange, "bravo-fix")
            self.peer.number = self.exchange.venue.ports.by_name["bravo-fix"].session.last_received + 1
            self.peer.logon()
        future = self.futures()[0]
        terms = f"55={future.symbol}|200=|205=|54={self.random.choice('12')}|38=3|44={self.near(future)}|59=1"
        self.peer.order(f"C{self.count}", terms)

    def lock_out(self):
        self.firm("alpha-boe").send("MassCancelOrder", MassCancelInst="FML", ClearingFirm="ALFA")

    def reset(self):
        efid, port = self.random.choice((("ALFA", "alpha-boe"), ("BRVA", "bravo-boe")))
        self.firm(port).send(
            "ResetRisk", RiskStatusId="R", RiskReset="SFI", ClearingFirm=efid, ProductName="VX"
        )

    def wait(self):
        self.exchange.wait(self.random.choice((0.3, 1.1)))

    def move_clock(self):
        ahead = self.random.choice((2 * SECOND, 2 * MINUTE, 200 * MINUTE, 700 * MINUTE))
        self.exchange.move_to(format_time(self.exchange.venue.clock.exchange + ahead))

    def operate(self):
        future, random = self.futures()[0], self.random
        exec_id = exec_id_text(self.exchange.engine.market.counters()["last_exec_id"])
        side = {"reporter": "alpha-reporter", "efid": "ALFA", "account": "BLOCK"}
        leg = {"symbol": future.symbol, "side": "buy", "quantity": 500, "price": self.near(future)}
        reporters = {name: firm.reporters[0] for name, firm in self.exchange.venue.ports.firms.items()}
        pending = [report.reference_id for report in self.exchange.engine.desk.off_book.pending()] or ["B"]
        rate = {"contracts": random.choice((15, 500)), "seconds": 3_600}
        limits = {"set_by": "firm", "execution_rate": rate}
        block = side | {"reporter": reporters["alpha"], "kind": "block", "legs": [leg]}
        contra = side | {"reporter": reporters["bravo"], "efid": "BRVA"}
        name, values = random.choice((
            ("HaltProduct", {"product": "VX"}),
            *[("ResumeProduct", {"product": "VX"})] * 4,
            ("BustTrade", {"exec_id": exec_id}),
            ("AdjustTrade", {"exec_id": exec_id, "adjustment": {"price": self.near(future)}}),
            ("SetRiskLimits", {"target": "BRVA", "product": "VX", "limits": limits}),
            ("SetEfidGroup", {"name": "both", "efids": ["ALFA", "ALFB"]}),
            ("Kill", {"efid": "BRVB"}),
            ("ChangePort", {"name": "bravo-boe", "attributes": {"max_order_size": random.randint(4, 99)}}),
            ("ReportOffBook", {"notification": block}),
            ("AcceptOffBook", {"reference_id": pending[0], "side": contra}),
            ("AddFeedSubscriber", {"feed": "top", "unit": 1, "port": 9}),
        ))  # fmt: skip
        with suppress(Refusal, NotFound):
            self.exchange.do(name, **values)
