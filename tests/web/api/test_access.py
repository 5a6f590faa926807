"""Every route of the OpenAPI document, with every role. A new route is walked without being named here.

Users on alpha's side name bravo's things in every parameter that takes a name. Nothing of bravo's may show
or change, and the reply must be the one that a made-up name gets.
"""

import json
import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import quote, urlencode, urlsplit

import pytest

from cfe_gateway.testing import start_exchange
from cfe_gateway.web.app import openapi_document
from tests.harness import START
from tests.web.api.helpers import rest
from tests.web.teams import TOML, USERS, api_of, token_of, users_toml

DOCUMENT = openapi_document()
ROUTES = {
    (verb.upper(), path): terms for path, verbs in DOCUMENT["paths"].items() for verb, terms in verbs.items()
}
OPEN_TO_ALL = [("GET", "/healthz")]
ALPHAS_SIDE = ["alpha-watcher", "alpha-team", "clearco-risk"]
BRAVOS_MARKS = re.compile("bravo|brv[ab]|0777", re.IGNORECASE)
SECRETS = ["alphapass", "bravopass", *map(token_of, USERS)]
# What each kind of name is called in paths, queries and bodies.
KINDS = {
    "firm": "firm",
    "member": "member",
    "order_id": "order_id order_ids",
    "cl_ord_id": "cl_ord_id",
    "exec_id": "exec_id",
    "message_id": "message_id",
    "reference_id": "reference_id",
    "efid": "efid efids allowed_efids watch_efids default_efid",
    "port": "port ports watch_ports drop_ports",
    "group": "",
    "user": "user",
    "text": "text",
}
KIND_OF = {key: kind for kind, keys in KINDS.items() for key in keys.split()}
MADE_UP = {
    **dict.fromkeys(KINDS, "nobody"),
    **dict.fromkeys(("order_id", "exec_id"), "ZZZZZZZZZ"),
    "message_id": 999_999,
    "reference_id": "B00000ZZ",
    "efid": "NONE",
}


@pytest.fixture(scope="module")
def exchange():
    with start_exchange(toml=TOML + users_toml(), start_at=START, clock="manual") as exchange:
        yield exchange


@pytest.fixture(scope="module")
def names(exchange):
    """Each firm has orders, a refusal, a conduct count and a report, and they have traded with each other."""
    api, symbol = exchange.api, exchange.futures()[0]["symbol"]
    api.patch(f"/instruments/{symbol}", prior_settlement="20.00")
    api.post("/feeds/capture")
    alpha, bravo = exchange.boe(), exchange.boe("bravo-boe")
    api_of(exchange, "bravo-team").put("/risk/BRVB/VX", set_by="firm", max_order_size=7)
    exchange.risk.set_limits("BRVB", "VX", execution_rate={"contracts": 1, "seconds": 600})
    rest(bravo, symbol, "sell", ClOrdId="bravo-sold", ClearingFirm="BRVB", Account="bravo-acct")
    rest(alpha, symbol, quantity=9, ClOrdId="mine")  # which trades, and trips bravo's limit
    for _ in range(2):
        bravo.new_order(symbol, "buy", 5, "20.05", ClOrdId="bravo-ahead")
    bravo.receive_until("OrderRejected")
    exchange.faults.refuse_login("bravo-boe")
    leg = {"symbol": symbol, "side": "buy", "quantity": 200, "price": "20.00"}
    alphas, bravos = (
        api.post("/off-book", kind="block", legs=[leg], reporter=f"{firm}-reporter", efid=efid, account="A")
        for firm, efid in (("alpha", "ALFA"), ("bravo", "BRVA"))
    )
    common = {
        "symbol": symbol,
        "product": "VX",
        "price": "20.00",
        "quantity": 200,
        "reporter": "alpha-reporter",
    }
    common |= {"exec_id": api.get("/trades")[0]["exec_id"], "sender_comp_id": "NEW", "sender_sub_id": "1"}

    def of(firm, efid, port, member, report):
        (order,) = api.get("/orders", firm=firm)
        return common | {
            "firm": firm,
            "member": member,
            "order_id": order["order_id"],
            "cl_ord_id": order["cl_ord_id"],
            "message_id": api.get("/messages", port=port, heartbeats=False)["messages"][-1]["id"],
            "reference_id": report["reference_id"],
            "efid": efid,
            "port": port,
            "group": f"{firm}-desk",
            "user": f"{firm}-team",
            "text": firm,
        }

    return of("alpha", "ALFA", "alpha-boe", "clearco", alphas), of(
        "bravo", "BRVA", "bravo-boe", "bravoclear", bravos
    )


def bravos_affairs(api):
    ports = [port for port in api.get("/ports") if port["firm"] == "bravo"]
    heartbeats = ("last_sent", "last_received", "messages_this_second")
    return {
        "ports": [{key: port[key] for key in port if key not in heartbeats} for port in ports],
        "orders": api.get("/orders", firm="bravo"),
        "trades": api.get("/trades", firm="bravo"),
        "risk": [each for each in api.get("/risk") if each["firm"] == "bravo"],
        "groups": [each for each in api.get("/efid-groups") if each["name"] == "bravo-desk"],
        "reports": [each for each in api.get("/off-book") if each["efid"] == "BRVA"],
        "notices": [each for each in api.get("/notices", limit=1000)["notices"] if "bravo" in each["port"]],
        "shared": [api.get("/status")[key] for key in ("now", "states", "units_down", "liquidity")],
    }


def call(exchange, user, verb, target, body=None):
    with closing(HTTPConnection(urlsplit(exchange.api.url).netloc, timeout=30)) as connection:
        headers = {"Authorization": f"Bearer {token_of(user)}"}
        connection.request(verb, target, body and json.dumps(body), headers)
        response = connection.getresponse()
        return response.status, response.read().decode("latin-1")


def resolved(schema):
    while inner := schema.get("$ref") or (schema.get("anyOf") or schema.get("oneOf") or [None])[0]:
        schema = DOCUMENT["components"]["schemas"][inner.split("/")[-1]] if isinstance(inner, str) else inner
    return schema


def kind_of(key, path):
    if key == "name":
        return "port" if "/ports/" in path else "group" if "groups" in path else None
    return KIND_OF.get(key)


def sample(key, schema, path, names):
    schema = resolved(schema)
    if schema.get("type") == "array":
        return [sample(key, schema["items"], path, names)]
    if schema.get("type") == "object":
        return {
            each: sample(each, schema["properties"][each], path, names) for each in schema.get("required", ())
        }
    if choices := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return names.get(key) if names.get(key) in choices else choices[-1]
    return names.get(kind_of(key, path) or key, 1 if schema.get("type") in ("integer", "number") else "new")


def requests(path, terms, names):
    """Targets and bodies: with only what is required, and then with each optional name in turn."""
    parameters = {each["name"]: each for each in terms.get("parameters", ())}
    content = terms.get("requestBody", {}).get("content", {}).get("application/json")
    schema = resolved(content["schema"]) if content else {}
    fields = schema.get("properties", {})
    optional = [key for key, each in parameters.items() if not each["required"] and key in KIND_OF]
    optional += [key for key in fields if key in KIND_OF and key not in schema.get("required", ())]
    for extra in (None, *optional):
        given = {key: each for key, each in parameters.items() if each["required"] or key == extra}
        values = {key: sample(key, each["schema"], path, names) for key, each in given.items()}
        query = urlencode({key: value for key, value in values.items() if given[key]["in"] == "query"})
        target = path.format_map({key: quote(str(value)) for key, value in values.items()})
        wanted = [
            key for key in fields if key in (extra, *schema.get("required", ())) or key.startswith("sender_")
        ]
        body = {key: sample(key, fields[key], path, names) for key in wanted}
        yield f"{target}?{query}", body or None


def is_open_to(user, terms):
    role, roles = USERS[user]["role"], terms["x-roles"]
    return role in roles and (user != "alpha-watcher" or "firm" in roles)


def guarded():
    """Reads and fills come first, while the user's own orders still rest."""
    return sorted(
        ((*route, terms) for route, terms in ROUTES.items() if route not in OPEN_TO_ALL),
        key=lambda each: (each[0] != "GET", "fill" not in each[1]),
    )


def test_every_route_declares_who_may_use_it():
    assert [(verb, path) for verb, path, terms in guarded() if "x-roles" not in terms] == []
    assert [path for verb, path, terms in guarded() if "viewer" in terms["x-roles"] and verb != "GET"] == []


def test_what_all_firms_share_is_changed_only_by_an_operator():
    own = "ports|firms/|orders|counterparty/fill|off-book|certification|risk|efid-groups|guarantees|clearing"
    shared = [
        terms for verb, path, terms in guarded() if verb != "GET" and not re.match(f"/api/({own})", path)
    ]
    assert len(shared) > 25
    assert [terms["operationId"] for terms in shared if terms["x-roles"] != ["operator"]] == []


def test_a_viewer_sees_every_firm_but_no_secret_and_changes_nothing(exchange, names):
    before, seen = bravos_affairs(exchange.api), ""
    for verb, path, terms in guarded():
        for target, body in requests(path, terms, names[1]):
            status, text = call(exchange, "auditor", verb, target, body)
            assert (status == 403) != is_open_to("auditor", terms), (verb, target, text)
            seen += text
    hidden = [*SECRETS, exchange.api.token, *(each["password"] for each in exchange.ready["feed_logins"])]
    assert [secret for secret in hidden if secret in seen or secret.encode().hex() in seen] == []
    assert "bravo-acct" in seen
    assert bravos_affairs(exchange.api) == before


@pytest.mark.parametrize("user", ALPHAS_SIDE)
@pytest.mark.parametrize("reading", [True, False], ids=["reading", "changing"])
def test_nothing_of_another_firms_shows_or_changes(exchange, names, user, reading):
    alphas, bravos = (each | {"set_by": USERS[user]["role"]} for each in names)
    made_up = alphas | MADE_UP
    before, done = bravos_affairs(exchange.api), 0
    assert all(before.values())
    for verb, path, terms in [each for each in guarded() if (each[0] == "GET") == reading]:
        for theirs, nobodys, ours in zip(
            *(requests(path, terms, each) for each in (bravos, made_up, alphas)), strict=True
        ):
            status, text = call(exchange, user, verb, *ours)
            if not is_open_to(user, terms):
                assert status == 403, (verb, ours, text)
                break
            assert status < 500, (verb, ours, text)
            done += status < 300
            if path not in ("/api/actions", "/api/openapi.json"):  # the log repeats what this user typed
                assert not BRAVOS_MARKS.search(text) and b"bravo".hex() not in text, (verb, ours, text)
            if theirs != ours and (verb, path) != ("PUT", "/api/efid-groups/{name}"):  # a taken name is taken
                replies = [
                    (status, without(text, each))
                    for request, each in ((theirs, bravos), (nobodys, made_up))
                    for status, text in [call(exchange, user, verb, *request)]
                ]
                assert replies[0] == replies[1], (verb, theirs)
    assert done > (35 if reading else 5) or (user, reading) == ("alpha-watcher", False)
    assert bravos_affairs(exchange.api) == before


def without(text, names):
    """The reply less the names that the request gave, and less the ids that heartbeats move on."""
    for name in sorted((str(names[kind]) for kind in KINDS), key=len, reverse=True):
        text = re.sub(rf"\b{re.escape(name)}\b", "NAME", text)
    return re.sub(r'"next_after":\d+', "", text)


def test_the_metrics_which_name_every_port_are_for_those_who_see_every_firm(exchange):
    allowed = [user for user in USERS if call(exchange, user, "GET", "/metrics")[0] != 403]
    assert allowed == ["auditor", "platform"]


def test_an_operators_user_is_refused_nothing(exchange):
    routes = api_of(exchange, "platform").get("/me")["routes"]
    assert sorted(routes) == sorted(f"{verb} {path.removeprefix('/api')}" for verb, path, _ in guarded())
