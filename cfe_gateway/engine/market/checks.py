"""What an order must be to be accepted: Rules 404(a), 404A(e), 405A(h), 406(c) and (f), 406A(a)(iv)."""

from typing import Final

from cfe_gateway.engine.instrument import HALTED, SUSPENDED, TRADING, Instrument, State
from cfe_gateway.engine.market.implied import widest_market
from cfe_gateway.engine.market.strategies import check_strategy_price
from cfe_gateway.engine.order import FOK, GTD, IMMEDIATE, IOC, LIMIT, MARKET, STOP_LIMIT, Order
from cfe_gateway.engine.prices import format_price
from cfe_gateway.engine.products.product import Product
from cfe_gateway.engine.refusal import Reason, Refusal

_TYPE_NAMES: Final = {MARKET: "Market", LIMIT: "Limit", STOP_LIMIT: "Stop limit"}


def _refusal(text: str, rule: str, field: str, value: object) -> Refusal:
    return Refusal(Reason.ADMIN, text, rule, field, value)


def check_accepting(state: State) -> None:
    if state == HALTED:
        raise Refusal(Reason.HALTED, "Trading is halted", "Policy XIX.C", "State", state)
    if state == SUSPENDED:
        raise _refusal("Contract is not accepting orders", "Rule 405A(a)(vi)", "State", state)


def not_cancellable(product: Product) -> Refusal:
    """From the end of the cancel-only period until the product's carried orders are reloaded."""
    text = f"Order known, but cannot be canceled at this time ({product.name})"
    rule = "BOEv3 Cancellation of Carried Orders or Quotes Between Sessions"
    return Refusal(Reason.UNKNOWN_ORDER, text, rule, "State", SUSPENDED)


def check_type(instrument: Instrument, ord_type: str, state: State) -> None:
    product = instrument.product
    name = _TYPE_NAMES.get(ord_type, "Such")
    if instrument.legs and ord_type != LIMIT:
        raise _refusal("A spread order must be a limit order", "Rule 404(a)(iii)", "OrdType", ord_type)
    if ord_type not in product.order_types:
        rule = "Rule 404A(e)" if product.tas_of else "the product's rules"
        raise _refusal(f"{name} orders are not accepted in {product.name}", rule, "OrdType", ord_type)
    if ord_type == MARKET and state != TRADING:
        raise _refusal("Market orders are not accepted while queuing", "Rule 405A(h)", "OrdType", ord_type)
    if ord_type == MARKET and not instrument.regular_hours:
        text = "Market orders are accepted only in regular hours"
        raise _refusal(text, "Rule 406(c)(ii)", "OrdType", ord_type)


def check_time_in_force(order: Order, state: State, now: int) -> None:
    product, code = order.instrument.product, order.time_in_force
    if code not in product.times_in_force:
        rule = "Rule 404A(e)" if product.tas_of else "the product's rules"
        raise _refusal(f"Time in force is not accepted in {product.name}", rule, "TimeInForce", code)
    if code == GTD and order.expire_time <= now:
        text = "ExpireTime must be in the future"
        raise _refusal(text, "Rule 404(a)(vii)(C)", "ExpireTime", order.expire_time)
    if code not in IMMEDIATE:
        return
    if order.ord_type == STOP_LIMIT:
        raise _refusal("A stop limit order must be Day, GTC or GTD", "Rule 404(a)(vii)", "TimeInForce", code)
    if code == FOK and order.instrument.legs:
        raise _refusal("A spread order cannot be FOK", "Rule 404(a)(iii)", "TimeInForce", code)
    if state != TRADING:
        raise _refusal(
            "IOC and FOK orders are not accepted while queuing", "Rule 405A(h)", "TimeInForce", code
        )


def check_min_qty(order: Order) -> None:
    if order.instrument.legs or order.instrument.product.is_option:
        raise _refusal("MinQty is only for simple futures orders", "BOEv3 New Order", "MinQty", order.min_qty)
    if order.time_in_force == IOC and order.min_qty > order.quantity:
        raise _refusal("MinQty exceeds OrderQty", "Rule 404(a)(vii)(D)", "MinQty", order.min_qty)


def check_price(instrument: Instrument, price: int, field: str = "Price") -> None:
    product = instrument.product
    tick, low, high = product.tick, product.min_price, product.max_price
    if instrument.legs:
        tick = product.spread_tick
        if not product.tas_of:  # the range of a TAS product binds its spreads too
            low, high = widest_market(instrument)
    if price % tick:
        text = f"{field} is not a multiple of {format_price(tick)}"
        raise _refusal(text, "BOEv3 New Order", field, format_price(price))
    if not low <= price <= high:
        text = f"{field} is outside {format_price(low)} to {format_price(high)}"
        raise _refusal(text, "Rule 406(f)", field, format_price(price))
    if instrument.legs and product.is_option:
        check_strategy_price(instrument.legs, price)


def check_new(order: Order, now: int) -> None:
    instrument = order.instrument
    state = instrument.book.state
    check_accepting(state)
    check_type(instrument, order.ord_type, state)
    check_time_in_force(order, state, now)
    if order.min_qty:
        check_min_qty(order)
    if order.ord_type != MARKET:
        check_price(instrument, order.price)
    if order.ord_type == STOP_LIMIT:
        check_price(instrument, order.stop_price, "StopPx")


def check_change(order: Order, state: State, price: int, ord_type: str, stop_price: int) -> None:
    instrument = order.instrument
    if state != TRADING:
        check_accepting(state)
    if ord_type != order.ord_type:
        if (order.ord_type, ord_type) != (LIMIT, MARKET):
            text = "OrdType can change only from limit to market"
            raise _refusal(text, "BOEv3 Modify Order", "OrdType", ord_type)
        check_type(instrument, ord_type, state)
    if ord_type != MARKET:
        check_price(instrument, price)
    if ord_type == STOP_LIMIT:
        check_price(instrument, stop_price, "StopPx")
