"""The Portal as a person uses it: by the labels on the screen."""

import re
from urllib.parse import urlsplit

from playwright.sync_api import expect


class Portal:
    def __init__(self, page, api):
        self.page, self.api = page, api
        self.requests, self.errors, self.tolerated = [], [], []
        self._documented = api.get("/openapi.json")["paths"]
        page.on("request", lambda request: self.requests.append((request.method, request.url)))
        page.on("console", lambda line: line.type in ("error", "warning") and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack))

    def open(self, screen=None):
        self.page.goto(f"{self.api.url}/#token={self.api.token}")
        if screen:
            self.go(screen)

    def go(self, screen):
        self.page.get_by_role("navigation").get_by_role("link", name=screen).click()

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, table, text=None):
        rows = self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")
        return rows.filter(has_text=text)

    def press(self, label, within=None):
        (within or self.page).get_by_role("button", name=label, exact=True).click()

    def submit(self, form, button, entries, confirming=None):
        """Returns where the form shows its outcome."""
        form = self.page.get_by_role("form", name=form, exact=True)
        for label, value in entries.items():
            enter(form.get_by_label(label, exact=True), value)
        self.press(button, form)
        if confirming:
            self.confirm(confirming)
        return form.get_by_role("status")

    def confirm(self, verb):
        self.press(verb, self.page.get_by_role("dialog"))

    def tolerate(self, cause):
        """The browser logs each refused request, so a test that provokes one names its status."""
        self.tolerated.append(f"Failed to load resource: .*{cause}")

    def check_conduct(self):
        """No error in the console, and no request but to the page's own files and the documented API."""
        self.page.close()
        assert [text for text in self.errors if not any(re.match(t, text) for t in self.tolerated)] == []
        for method, url in set(self.requests):
            assert url.startswith(f"{self.api.url}/")
            path = urlsplit(url).path
            assert path == "/" or path.startswith("/static/") or self._is_documented(method, path), url
            assert self.api.token not in url.partition("#")[0]

    def _is_documented(self, method, path):
        return any(
            re.fullmatch(re.sub("{.*?}", "[^/]+", route), path) and method.lower() in methods
            for route, methods in self._documented.items()
        )


def enter(control, value):
    if control.evaluate("control => control.tagName") == "SELECT":
        control.select_option(label=value)
    else:
        control.fill(value)


def expect_cells(row, *texts):
    expect(row.get_by_role("cell")).to_have_text(list(texts))
