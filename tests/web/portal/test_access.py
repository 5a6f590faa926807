"""Nothing is read or changed without the token, and a client's text stays text."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

# A page of another site. Each attempt gives what it read, or "refused".
ATTEMPTS = """async ({ url, token }) => {
  const read = async (path, options) => {
    try {
      return (await (await fetch(url + path, { credentials: "include", ...options })).text()) || "refused";
    } catch {
      return "refused";
    }
  };
  const framed = (frame) => new Promise((onload) => document.body.append(Object.assign(frame, { onload })));
  const frame = (properties) => Object.assign(document.createElement("iframe"), properties);

  await framed(frame({ src: `${url}/#token=${token}` }));
  const target = frame({ name: "target" });
  await framed(target);
  const form = Object.assign(document.createElement("form"), {
    method: "POST", action: `${url}/api/products/VX/halt`, target: "target",
  });
  document.body.append(form);
  await new Promise((done) => { target.onload = done; form.submit(); });

  const bearer = { headers: { Authorization: `Bearer ${token}` } };
  return [
    await read("/api/ports"),
    await read("/api/ports", bearer),
    await read("/api/products/VX/halt", { method: "POST", mode: "no-cors", ...bearer }),
    await read("/api/products/VX/halt", { method: "POST", ...bearer }),
  ];
}"""


@pytest.fixture
def other_site(tmp_path):
    (tmp_path / "index.html").write_text("<!doctype html><title>Another site</title><body>")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_missing_or_wrong_token_is_asked_for_and_shows_nothing(portal):
    page, url = portal.page, portal.api.url
    page.goto(url)
    expect(page.get_by_label("Token")).to_be_focused()
    assert not [address for _, address in portal.requests if "/api/" in address]

    portal.tolerate(401)
    page.goto(f"{url}/#token=wrong")
    expect(page.get_by_role("alert")).to_contain_text("refused that token")
    expect(page.get_by_role("navigation")).to_be_hidden()
    assert "VX" not in page.content()

    page.get_by_label("Token").fill(portal.api.token)
    page.keyboard.press("Enter")
    expect(portal.rows("Products").first).to_contain_text("VX")


def test_the_token_leaves_the_address_and_lasts_a_reload_without_a_cookie(portal, context):
    portal.open("Ports")
    assert portal.page.url == f"{portal.api.url}/#/ports"
    portal.page.go_back()
    expect(portal.page).to_have_url(f"{portal.api.url}/#/market")
    portal.page.reload()
    expect(portal.rows("Products").first).to_contain_text("VX")
    assert context.cookies() == []


def test_a_clients_markup_stays_text(portal, exchange, symbol):
    image = "<img/src=x>"
    exchange.boe().new_order(symbol, "buy", 1, "17.95", Account="<script>", ClOrdId=image)
    exchange.fix().new_order(symbol, "buy", 1, "17.95", fields={1: "<script>", 59: image, 355: "a\x0159=3"})
    portal.open("Risk")
    expect(portal.rows("Live orders")).to_contain_text(f"{image}alpha-boe<script>")
    portal.page.get_by_role("link", name=image).click()
    portal.rows("Order life", "NewOrder").click()
    expect(portal.rows("Fields", "<script>")).to_contain_text("Account")
    portal.press("Stream")
    portal.rows("Stream", "alpha-fixINNew Order Single").click()
    expect(portal.page.get_by_role("group", name="Bytes")).to_contain_text("|1=<script>|")
    expect(portal.page.get_by_role("group", name="Bytes")).to_contain_text("|355=a·59=3|")  # one data field
    expect(portal.panel("Message")).to_contain_text(f"Value{image}")
    expect(portal.page.locator("main script, main img")).to_have_count(0)


def test_another_sites_page_can_neither_read_nor_change_nor_frame(portal, exchange, context, other_site):
    portal.open("Ports")
    page = context.new_page()
    page.goto(other_site)

    assert page.evaluate(ATTEMPTS, {"url": portal.api.url, "token": portal.api.token}) == ["refused"] * 4
    assert exchange.api.get("/products/VX")["state"] == "trading"
    assert page.frames[1].url.startswith("chrome-error:")
