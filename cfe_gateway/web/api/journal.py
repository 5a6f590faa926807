"""Messages, notices and conduct."""

from typing import Annotated

from fastapi import Query

from cfe_gateway.control import journal, life
from cfe_gateway.control.journal import ConductCount, MessagePage, MessageView, NoticePage
from cfe_gateway.control.life import LifeView
from cfe_gateway.web.api.access import everyone
from cfe_gateway.web.api.context import Asking
from cfe_gateway.web.api.requests import area

router = area("Journal")


@router.get("/messages")
@everyone
async def list_messages(caller: Asking, query: Annotated[journal.MessageFilter, Query()]) -> MessagePage:
    """Recent messages, each decoded field by field, with the notices that explain it."""
    return journal.list_messages(caller, query)


@router.get("/messages/{message_id}")
@everyone
async def get_message(caller: Asking, message_id: int) -> MessageView:
    """One message."""
    return journal.find_message(caller, message_id)


@router.get("/order-life")
@everyone
async def get_order_life(
    caller: Asking,
    order_id: str | None = None,
    cl_ord_id: Annotated[str | None, Query(min_length=1, max_length=64)] = None,
    port: str | None = None,
) -> LifeView:
    """Every recent message about one order, found by its order id or by any ClOrdId that it has had."""
    if order_id is not None and cl_ord_id is None:
        return life.life_by_order_id(caller, order_id)
    if cl_ord_id is not None and order_id is None:
        return life.life_by_cl_ord_id(caller, cl_ord_id, port)
    raise ValueError("Give either order_id or cl_ord_id")


@router.get("/notices")
@everyone
async def list_notices(caller: Asking, query: Annotated[journal.NoticeFilter, Query()]) -> NoticePage:
    """Logins, logouts, refusals with their rules, violations and cancels."""
    return journal.list_notices(caller, query)


@router.get("/conduct")
@everyone
async def list_conduct(caller: Asking) -> list[ConductCount]:
    """How often each port has failed each conduct check since the start."""
    return journal.conduct_counts(caller)
