"""Whatever the manual links to or names exists, and so does each page that the product names."""

import json
import re
from functools import cache

import pytest
import typer.main

from cfe_gateway.cli import app
from cfe_gateway.config.model import Config
from tests.manual.pages import PAGES, ROOT, name_of, prose_of, text_of

each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)
FOLDERS = ("cfe_gateway", "examples", "specs", "benchmarks", "certification_tests")
PUBLIC = (
    "specs",
    "certification_tests/support",
    *(f"cfe_gateway/{name}" for name in ("client", "testing", "certify", "rehearse", "engine/products")),
)
TEXT = (".py", ".toml", ".json", ".js", ".html", ".xml", ".cfg", ".service")


def files_in(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in TEXT]


@cache
def sources():
    return "\n".join(map(text_of, [*files_in(*FOLDERS), ROOT / "Dockerfile"]))


@cache
def public_words():
    """A private variable's name does not count, as users cannot write it anywhere."""
    texts = [*map(text_of, files_in(*PUBLIC)), json.dumps(Config.model_json_schema())]
    return set(re.findall(r"\w+", " ".join(texts + re.findall(r'"[^"\n]*"', sources()))))


def quoted(page):
    return re.findall(r"`([^`]+)`", prose_of(page))


def links(page):
    for target in re.findall(r"\]\(([^):]+)\)", prose_of(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_a_page_and_a_heading(page):
    broken = [(path, at) for path, at in links(page) if not path.exists() or (at and at not in anchors(path))]
    assert broken == []


def test_the_readme_or_the_index_lists_every_page():
    listed = {path for index in ("README.md", "docs/reference/README.md") for path, _ in links(ROOT / index)}
    assert set(PAGES[1:]) - listed == set()


def test_pages_that_the_product_names_exist():
    named = set(re.findall(r"docs/[\w/-]+\.md", sources()))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


@each_page
def test_keys_faults_and_calls_are_the_products_own(page):
    names = {
        name for text in quoted(page) for name in re.findall(r"(?<![\w/\\])[a-z]+(?:_[a-z]+)+\b(?!\.)", text)
    }
    names = {re.sub(r"^cfe_(.*?)(_total)?$", r"\1", name) for name in names - public_words()}  # metrics
    assert names - public_words() == set()


@each_page
def test_files_of_the_repository_exist(page):
    paths = re.findall(rf"(?<![\w/.-])(?:{'|'.join(FOLDERS)}|tests)/[\w/.*-]*[\w/]", " ".join(quoted(page)))
    paths = [path.replace("examples/specs", "specs").rstrip("/") for path in paths]  # as `examples` writes it
    assert [path for path in paths if not any(ROOT.glob(path))] == []


@each_page
def test_commands_take_the_flags_that_are_shown(page):
    commands = typer.main.get_command(app).commands
    lines = re.findall(
        r"(?:^|[`$] ?)cfe-gateway ([a-z]+)([^`#|\n]*)", text_of(page).replace("\\\n", " "), re.M
    )
    for name, rest in (line for line in lines if line[0] in commands):
        flags = {flag for parameter in commands[name].params for flag in parameter.opts} | {"--help"}
        assert set(re.findall(r"--[a-z-]+", rest.partition(" -- ")[0])) <= flags, name + rest


@each_page
def test_routes_exist(page):
    paths = json.loads(text_of(ROOT / "specs/openapi.json"))["paths"]
    routes = [
        re.sub(r"{\w+}", "[^/]+", f"{method.upper()} (/api)?{path.removeprefix('/api')}")
        for path, methods in paths.items()
        for method in methods
    ]
    routes += [route.replace("/certification/", "/") for route in routes]  # tables give this prefix once
    routes += ["GET /(healthz|metrics|openapi.json)"]
    named = re.findall(r"\b(?:GET|POST|PUT|PATCH|DELETE) /[\w/{}.*-]*", " ".join(quoted(page)))
    assert [call for call in named if not any(re.fullmatch(route, call) for route in routes)] == []
