"""A seeded random flow of commands over several trading days."""

from contextlib import suppress
from random import Random

from cfe_gateway.engine.clock import MINUTE, SECOND
from cfe_gateway.engine.desk.reports import ReportLeg
from cfe_gateway.engine.order import BUY, DAY, FOK, GTC, GTD, IOC, MARKET, SELL, STOP_LIMIT, Details, Order
from cfe_gateway.engine.products.spreads import PERMITTED_RATIOS
from cfe_gateway.engine.refusal import Reason, Refusal

FIRMS = (
    Details(port="alpha", firm="alpha", efid="ALFA", account="A", capacity="F"),
    Details(port="alpha", firm="alpha", efid="ALFB", account="A", capacity="F", prevent_match="NF"),
    Details(port="bravo", firm="bravo", efid="BRVA", account="B", capacity="C"),
    Details(port="bravo", firm="bravo", efid="BRVB", account="B", capacity="F", prevent_match="OM"),
)
WIDE = {"max_order_size": 999_999, "net_long": 10**8, "net_short": 10**8}


class Flow:
    """Drives an Engine in the nearest four expirations of `products`.

    `run` yields after every command and every scheduled step, when the caller reads and clears the events.
    It draws only on its `random` and on the engine's state, so two like engines get like flows.
    """

    def __init__(self, engine, seed, products=("VX", "VX", "VX", "VXM", "VXT")):
        self.engine, self.market, self.products = engine, engine.market, products
        self.random = Random(seed)
        self.commands = {
            self.simple: 46,
            self.spread: 18,
            self.stop: 5,
            self.modify: 10,
            self.cancel: 10,
            self.create_spread: 1,
            self.block: 0.5,
            self.bust: 0.5,
            self.halt: 0.4,
            self.resume: 5,
            self.narrow_limits: 0.3,
        }
        for details in FIRMS:
            engine.risk.set_limits(details.efid, "*", "clearing", WIDE)

    def run(self, commands):
        for _ in range(commands):
            yield from self.move_clock()
            [command] = self.random.choices(list(self.commands), list(self.commands.values()))
            with suppress(Refusal):
                command(self.random.choice(self.products))
            yield

    def move_clock(self):
        """Mostly by seconds. Now and then to the next scheduled step, and quickly through the night."""
        engine, clock, roll = self.engine, self.engine.clock, self.random.random()
        state = engine.day.states.of[self.products[0]].state
        target = clock.exchange + self.random.randrange(2 * SECOND)
        if roll < {"suspended": 0.5, "queuing": 0.03}.get(state, 0.01):
            target = min(engine.day.next_due(), target + 2000 * MINUTE)
        elif roll < 0.03:
            target += self.random.randrange(60 * MINUTE)
        while (due := engine.next_due()) <= target:
            clock.exchange = due
            engine.run_due()
            yield
        clock.exchange = target

    def simple(self, product):
        contract, side = self._contract(product), self._side()
        if self.random.random() < 0.03:
            self._submit(contract, side, 0, ord_type=MARKET)
        else:
            self._submit(
                contract, side, self._price(contract, side), **self._lifetime(DAY, GTC, GTD, IOC, FOK)
            )

    def spread(self, product):
        near = self._near(product)
        spreads = [
            each for each in self.engine.instruments.of(product) if each.legs and each.legs[-1][0] in near
        ]
        spread, side = self.random.choice(spreads), self._side()
        self._submit(spread, side, self._price(spread, side), **self._lifetime(DAY, GTC, GTD, IOC))

    def stop(self, product):
        contract, side = self._contract(product), self._side()
        trigger = self._price(contract, -side)
        price = trigger + side * 2 * contract.product.tick
        self._submit(
            contract, side, price, ord_type=STOP_LIMIT, stop_price=trigger, **self._lifetime(DAY, GTC)
        )

    def modify(self, product):
        if order := self._resting():
            price = self.random.choice((order.price, self._price(order.instrument, order.side)))
            quantity = self.random.randint(1, 12)
            self.market.modify(
                order, self._id(), quantity, price, order.ord_type, order.stop_price, order.details
            )

    def cancel(self, product):
        if order := self._resting():
            self.market.check_cancel(order)
            self.market.cancel(order, Reason.USER_REQUESTED, "User requested", "Rule 405", requested=True)

    def create_spread(self, product):
        near = self._near(product)
        ratios = self.random.choice([each for each in PERMITTED_RATIOS if len(each) <= len(near)])
        legs = sorted(self.random.sample(near, len(ratios)), key=lambda each: each.maturity)
        self.engine.desk.create_spread([(leg.symbol, ratio) for leg, ratio in zip(legs, ratios, strict=True)])

    def block(self, product):
        contract, side, desk = self._contract(product), self._side(), self.engine.desk.off_book
        report = desk.report(
            "block", [ReportLeg(contract.symbol, side, 2000, self._price(contract, side))], FIRMS[0]
        )
        desk.accept(report.reference_id, FIRMS[2])

    def bust(self, product):
        for trade, _ in self.market.trades.latest(1):
            self.engine.desk.error_trades.bust(trade.exec_id)

    def halt(self, product):
        if self.random.random() < 0.2:
            self.engine.desk.halts.circuit_breaker(self.random.choice((1, 2)))
        else:
            self.engine.desk.halts.halt(product)

    def resume(self, product):
        self.engine.desk.halts.resume(product, self.random.choice((0, 20)))

    def narrow_limits(self, product):
        """So that they cut through the book."""
        terms = self.engine.products[product].price_limits
        if terms is not None:
            up, down = (self.random.randrange(5_000, 20_000) for _ in range(2))
            self.engine.desk.set_price_limits(product, type(terms)(up_percent=up, down_percent=down))

    def _submit(self, instrument, side, price, **terms):
        details, quantity = self.random.choice(FIRMS), self.random.randint(1, 10)
        self.market.submit(Order(self._id(), instrument, details, side, quantity, price, **terms))

    def _near(self, product):
        return self.engine.instruments.outrights(product)[:4]

    def _contract(self, product):
        return self.random.choice(self._near(product))

    def _side(self):
        return self.random.choice((BUY, SELL))

    def _id(self):
        return f"f{self.random.getrandbits(48):x}"

    def _resting(self):
        orders = self.market.orders.by_id
        return orders[self.random.choice(sorted(orders))] if orders else None

    def _lifetime(self, *choices):
        time_in_force = self.random.choice((DAY, DAY, *choices))
        expiry = self.engine.clock.exchange + self.random.randrange(1, 2000 * MINUTE)
        return {"time_in_force": time_in_force, "expire_time": expiry if time_in_force == GTD else 0}

    def _price(self, instrument, side):
        """Near the prior settlement price, and more often passive than not."""
        product = instrument.product
        fair = sum(ratio * leg.prior_settlement for leg, ratio in instrument.legs or [(instrument, 1)])
        tick = product.spread_tick if instrument.legs else product.tick
        return (fair - side * self.random.randint(-3 * product.tick, 6 * product.tick)) // tick * tick
