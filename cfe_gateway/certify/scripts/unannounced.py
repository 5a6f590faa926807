"""Tests taken again while the exchange makes the changes that CFE may make without notice."""

from dataclasses import replace

from cfe_gateway.certify.errors import Failed
from cfe_gateway.certify.exam import Exam
from cfe_gateway.certify.script import Test
from cfe_gateway.certify.scripts.recovery import carry_on
from cfe_gateway.certify.scripts.values import NEW_FIELDS, UNKNOWN_VALUES


def with_new_fields(each: Test) -> Test:
    async def body(t: Exam) -> None:
        await t.exchange.fault("append_unknown")
        await _take(t, each, "that has a field which it does not know")

    title = f"{each.title}, in longer messages"
    return replace(each, name=f"{each.name}-new-fields", title=title, rule=NEW_FIELDS, body=body)


def with_new_codes(each: Test) -> Test:
    """A client need only ignore such a code, so it is asked for none."""

    async def body(t: Exam) -> None:
        await t.exchange.fault("unknown_values")
        t.client.knows_codes = False
        await _take(t, each, "whose code it does not know")
        await t.exchange.clean_up()
        await carry_on(t, "after")

    title = f"{each.title}, with a code that is in no list"
    return replace(each, name=f"{each.name}-new-codes", title=title, rule=UNKNOWN_VALUES, body=body)


async def _take(t: Exam, each: Test, which: str) -> None:
    try:
        await each.body(t)
    except Failed as failed:
        failed.failure["cause"] = f"If it passes {each.name}, it drops or stops at a message {which}"
        raise
