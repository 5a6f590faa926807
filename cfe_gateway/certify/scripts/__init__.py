"""The built-in scripts. They are this project's own: Cboe's are not published."""

from typing import Final

from cfe_gateway.certify.script import Script
from cfe_gateway.certify.scripts import cancels, drop, options, order_types, orders, quoting, session, trades

_ORDER_ENTRY: Final = [
    orders.limit_order,
    orders.by_expiry,
    orders.cancel,
    orders.modify,
    orders.modify_race,
    orders.cancel_race,
    orders.rejects,
    orders.modify_reject,
    orders.unsolicited_cancel,
    order_types.market_order,
    order_types.stop_limit,
    order_types.immediate_or_cancel,
    order_types.minimum_quantity,
    order_types.fill_or_kill,
    order_types.good_till_date,
    trades.spread,
    trades.negative_price,
    trades.bust,
    trades.correction,
    orders.match_prevention,
    cancels.mass_cancel,
    cancels.lockout,
    session.framing,
    orders.throttling,
    session.missed_fill,
    session.lost_order,
    session.refused_login,
    session.cancel_on_disconnect,
    session.unit_failover,
]
_DAY: Final = [trades.carried_orders, trades.tas_restatement, session.logout]
_PURGE: Final = [
    session.login,
    cancels.purge_all,
    cancels.purge_efid,
    cancels.purge_product,
    cancels.purge_groups,
    cancels.purge_filters,
    cancels.purge_reject,
    cancels.purge_lockout,
    session.refused_login,
    session.logout,
]
_OPTIONS: Final = [
    session.login,
    options.option_order,
    options.option_by_name,
    options.option_reject,
    options.option_bust,
    options.complex_instrument,
    options.complex_reject,
    options.options_mass_cancel,
    options.options_lockout,
]
_QUOTING: Final = [
    session.login,
    quoting.two_sided,
    quoting.quote_fill,
    quoting.reduce_size,
    quoting.remove_liquidity,
    quoting.quote_reject,
    quoting.quote_cancelled,
    orders.limit_order_on_quoting_port,
    trades.bust,
    cancels.lockout,
    session.framing,
    quoting.quote_throttling,
    session.missed_fill,
    session.cancel_on_disconnect,
    session.port_failover,
    session.disaster_recovery,
    trades.tas_restatement,
    quoting.holiday_quotes,
    session.logout,
]
_DROP: Final = [
    session.login,
    drop.fills,
    drop.wash_trade,
    trades.spread,
    trades.negative_price,
    trades.bust,
    trades.correction,
    drop.block_trade,
    session.framing,
    session.missed_fill,
    drop.catch_up,
    drop.order_by_order,
    trades.tas_restatement,
    session.logout,
]

SCRIPTS: Final = {
    script.name: script
    for script in (
        Script(
            "boe-order-entry",
            "BOEv3 order entry",
            "boe",
            "order",
            [session.login, *_ORDER_ENTRY, session.port_failover, session.disaster_recovery, *_DAY],
        ),
        Script("boe-quoting", "BOEv3 quoting", "boe", "quoting", _QUOTING),
        Script("boe-purge", "BOEv3 purge", "boe", "purge", _PURGE),
        Script(
            "boe-options",
            "BOEv3 options on futures",
            "boe",
            "order",
            [*_OPTIONS, options.option_quotes, session.logout],
        ),
        Script("fix-order-entry", "FIX order entry", "fix", "order", [session.login, *_ORDER_ENTRY, *_DAY]),
        Script("fix-purge", "FIX purge", "fix", "purge", _PURGE),
        Script("fix-drop", "FIX drop copy", "fix", "drop", _DROP),
        Script("fix-options", "FIX options on futures", "fix", "order", [*_OPTIONS, session.logout]),
    )
}
