"""The built-in scripts. They are this project's own: Cboe's are not published."""

from typing import Final

from cfe_gateway.certify.feeds.scripts import FEED_SCRIPTS
from cfe_gateway.certify.script import Script, Test, of_options
from cfe_gateway.certify.scripts import (
    cancels,
    days,
    drop,
    options,
    order_types,
    orders,
    purges,
    quoting,
    recovery,
    rejects,
    session,
    trades,
    values,
)

_ORDER_ENTRY: Final = [
    session.login,
    orders.limit_order,
    orders.by_expiry,
    values.price_precision,
    values.extreme_values,
    values.second_efid,
    orders.cancel,
    orders.modify,
    orders.modify_and_trade,
    orders.modify_race,
    orders.cancel_race,
    orders.overlapping_requests,
    rejects.rejects,
    rejects.reason_codes,
    rejects.modify_reject,
    rejects.cancel_reject,
    orders.unsolicited_cancel,
    order_types.market_order,
    order_types.stop_limit,
    order_types.modify_stop,
    order_types.immediate_or_cancel,
    order_types.minimum_quantity,
    order_types.fill_or_kill,
    order_types.good_till_date,
    order_types.reopening,
    trades.spread,
    trades.negative_price,
    trades.ratio_spread,
    trades.bust,
    trades.correction,
    trades.earlier_fill,
    trades.spread_bust,
    orders.self_trade,
    orders.match_prevention,
    cancels.mass_cancel,
    cancels.mass_cancel_filters,
    cancels.mass_cancel_reject,
    cancels.lockout,
    cancels.reset_reject,
    values.framing,
    values.unknown_values,
    values.burst,
    session.busy_line,
    rejects.throttling,
    recovery.missed_fill,
    recovery.gap,
    recovery.replay,
    recovery.broken_replay,
    recovery.unsequenced_reject,
    recovery.lost_order,
    recovery.lost_amendment,
    recovery.lost_reply,
    recovery.replayed_modify,
]
_SESSIONS: Final = [
    session.refused_login,
    session.exchange_logout,
    session.silent_exchange,
    session.cancel_on_disconnect,
    session.unit_failover,
    session.port_failover,
    session.disaster_recovery,
    days.carried_orders,
    days.carried_changes,
    days.late_bust,
    trades.tas_in_replay,
    days.carried_ids,
    days.between_sessions,
]
_LAST: Final = [trades.tas_restatement, days.holiday_orders, session.logout]
_PURGE: Final = [
    session.login,
    purges.purge_all,
    purges.purge_efid,
    purges.purge_product,
    purges.purge_groups,
    purges.purge_filters,
    purges.purge_reject,
    purges.purge_framing,
    purges.purge_unknown_values,
    purges.purge_lockout,
    purges.group_lockout,
    cancels.reset_reject,
    session.refused_login,
    session.exchange_logout,
    session.silent_exchange,
    session.logout,
]
_OPTIONS: Final = [
    session.login,
    options.option_order,
    options.option_by_name,
    options.option_reject,
    options.option_bust,
    of_options(trades.earlier_fill),
    options.complex_instrument,
    options.complex_ratio,
    options.complex_reject,
    options.options_mass_cancel,
    options.options_lockout,
    *map(of_options, (values.framing, values.unknown_values, recovery.replay, recovery.lost_reply)),
    of_options(days.carried_changes),
    options.option_quotes,
    session.logout,
]
_QUOTING: Final = [
    session.login,
    quoting.two_sided,
    quoting.full_update,
    values.price_precision,
    values.extreme_values,
    values.second_efid,
    quoting.quote_fill,
    quoting.both_sides,
    quoting.reduce_size,
    quoting.reduce_to_nothing,
    quoting.remove_liquidity,
    quoting.quote_reject,
    quoting.one_quote_refused,
    quoting.quote_cancelled,
    order_types.reopening,
    orders.limit_order_on_quoting_port,
    trades.bust,
    trades.earlier_fill,
    cancels.mass_cancel_filters,
    cancels.lockout,
    cancels.reset_reject,
    values.framing,
    values.unknown_values,
    values.burst,
    session.busy_line,
    quoting.quote_throttling,
    recovery.missed_fill,
    recovery.replay,
    recovery.broken_replay,
    recovery.unsequenced_reject,
    recovery.lost_reply,
    session.exchange_logout,
    session.silent_exchange,
    session.cancel_on_disconnect,
    session.port_failover,
    session.disaster_recovery,
    quoting.quotes_overnight,
    trades.tas_in_replay,
    trades.tas_restatement,
    quoting.holiday_quotes,
    session.logout,
]
_DROP: Final = [
    session.login,
    drop.fills,
    drop.wash_trade,
    order_types.reopening,
    trades.spread,
    trades.negative_price,
    trades.ratio_spread,
    trades.bust,
    trades.correction,
    trades.earlier_fill,
    trades.spread_bust,
    drop.block_trade,
    values.framing,
    values.unknown_values,
    values.burst,
    session.busy_line,
    recovery.missed_fill,
    recovery.gap,
    recovery.replay,
    recovery.broken_replay,
    drop.catch_up,
    session.exchange_logout,
    session.silent_exchange,
    days.late_bust,
    trades.tas_in_replay,
    drop.order_by_order,
    drop.refused_orders,
    trades.tas_restatement,
    session.logout,
]
_BOE_ONLY: Final = (
    orders.overlapping_requests,
    cancels.reset_reject,
    recovery.unsequenced_reject,
    session.port_failover,
    session.disaster_recovery,
    options.option_quotes,
)
_FIX_ONLY: Final = (
    recovery.gap,  # TCP leaves no gap in a BOEv3 connection
    orders.self_trade,  # BOEv3 calls an ExecId unique, and never says that the two sides share one
)


def _boe(tests: list[Test]) -> list[Test]:
    return [each for each in tests if each not in _FIX_ONLY]


def _fix(tests: list[Test]) -> list[Test]:
    return [each for each in tests if each not in _BOE_ONLY]


# A throttled modify has no reply of its own. Over FIX a harness may wait for one at every later question, so
# the test comes where that delays the fewest others.
_BOE_ORDERS: Final = _boe([*_ORDER_ENTRY, rejects.throttled_modify, *_SESSIONS, *_LAST])
_FIX_ORDERS: Final = _fix([*_ORDER_ENTRY, *_SESSIONS, rejects.throttled_modify, *_LAST])

SCRIPTS: Final = {
    script.name: script
    for script in (
        Script("boe-order-entry", "BOEv3 order entry", "boe", "order", _BOE_ORDERS),
        Script("boe-quoting", "BOEv3 quoting", "boe", "quoting", _QUOTING),
        Script("boe-purge", "BOEv3 purge", "boe", "purge", _PURGE),
        Script("boe-options", "BOEv3 options on futures", "boe", "order", _OPTIONS),
        Script("fix-order-entry", "FIX order entry", "fix", "order", _FIX_ORDERS),
        Script("fix-purge", "FIX purge", "fix", "purge", _fix(_PURGE)),
        Script("fix-drop", "FIX drop copy", "fix", "drop", _DROP),
        Script("fix-options", "FIX options on futures", "fix", "order", _fix(_OPTIONS)),
        *FEED_SCRIPTS,
    )
}
