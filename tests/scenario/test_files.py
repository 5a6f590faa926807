"""Reading a scenario, and the words for what is wrong with one."""

import re
from pathlib import Path

import pytest

from cfe_gateway.scenario.actions import forms
from cfe_gateway.scenario.errors import ScenarioError
from cfe_gateway.scenario.names import check_names
from cfe_gateway.scenario.reading import parse_scenario, read_scenario
from tests.harness import Exchange

FIRST = (
    '# A comment = [\ndescription = """\n[[step]]\n"""\n[[step]]\nname = "first"\non = [\n "login",\n]\n\n'
)


@pytest.fixture(scope="module")
def venue():
    return Exchange().venue


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('on = "new_ordr"', 1, "on: there is no such choice as 'new_ordr'; did you mean new_order?"),
        ('on = "logon"', 1, "did you mean login?"),
        ('on = "cancel"|do = "reject"', 2, "do: there is no action 'reject'; did you mean refuse?"),
        ('do = "hatl"', 1, "did you mean halt?"),
        ('on = "new_order"|do = "fill"|quantty = 2', 3, "quantty: unknown key; did you mean quantity?"),
        ('on = "new_order"|do = "fill"|quantity = 0', 3, "quantity: must be 1 to 999999 contracts"),
        ('on = "new_order"|side = "buy"', 2, "write where = { side = ... }"),
        ('on = "new_order"|wher = { side = "buy" }', 2, "did you mean where?"),
        (
            'on = "new_order"|[step.where]|side = "buy"|size = 3',
            4,
            "where.size: unknown key; did you mean quantity?",
        ),
        ('on = "new_order"|where = { price = { min = 2, max = 1 } }', 2, "min is above max"),
        (
            'on = "new_order"|where = { port = "alpha_fix" }',
            2,
            "no port 'alpha_fix'; did you mean alpha-fix?",
        ),
        ('on = "new_order"|where = { product = "vx" }', 2, "no product 'vx'; did you mean VX?"),
        ('on = "new_order"|where = { symbol = "VX/H9" }', 2, "no contract 'VX/H9'; did you mean VX/H6?"),
        ('on = "login"|where = { side = "buy" }', 2, "what fires this step has no side"),
        ('do = "disconnect"|port = "alpha-bo"', 2, "did you mean alpha-boe?"),
        ('do = "kill"|efid = "ALPHA"', 2, "no EFID 'ALPHA'; did you mean ALFA?"),
        ('do = "set_risk_limits"|efid = "ALFA"', 2, "did you mean target?"),
        ('do = "fail_over_unit"|unit = 9', 2, "there is no matching unit 9"),
        ('do = "disconnect"', 1, "disconnect needs port"),
        ('on = "login"|do = "delay_outbound"', 0, "milliseconds: is required"),
        ('on = "login"|do = "delay_outbound"|milliseconds = -1', 3, "milliseconds: must be greater"),
        (
            'on = "login"|do = "change_port"|cancel_on_disconect = "none"',
            3,
            "did you mean cancel_on_disconnect?",
        ),
        ('on = "new_order"|do = "halt"|product = "$prodct"', 3, "there is no $prodct; did you mean product?"),
        ('after = "first"|do = "fill"', 2, "fill has no order to act on"),
        ('after = "frist"', 1, "no step is named 'frist'; did you mean first?"),
        ("after = 5", 1, "write delay = 5"),
        ('name = "first"', 1, "another step is named 'first'"),
        ('on = "new_order"|do = "race"', 2, "on must be cancel or modify or quote"),
        ('on = "login"|do = "refuse"', 2, "refuse_login refuses a login"),
        ('on = "cancel"|do = "refuse"|reason = "Q"', 3, "there is no reason 'Q'; the codes are A, B"),
        ('on = "cancel"|do = "refuse"|delay = 1', 3, "cannot go with refuse"),
        ('at = "25:00"', 1, "is not a time of day"),
        ('delay = "soon"', 1, "must be a number of seconds"),
        ("delay = nan", 1, "delay: must be"),
        ("on = new_order", 1, "put text in quotes"),
        ('[[expect]]|must = "login"|withn = 2', 3, "did you mean within?"),
        ("[[expect]]|within = 2", 1, "give either must or must_not"),
        ("[[steps]]", 1, "did you mean step?"),
    ],
)
def test_a_fault_has_its_line_and_its_cause(venue, text, line, words):
    with pytest.raises(ScenarioError) as raised:
        check_names(parse_scenario(FIRST + "[[step]]\n" + text.replace("|", "\n"), "a.toml"), venue)
    assert re.match(f"a.toml: line {11 + line}, ", str(raised.value)), raised.value
    assert words in str(raised.value) and "\n" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_and_in_any_letter_case(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_bytes(
        '[[Step]]\r\nOn = "New-Order"\r\nWhere = { Side = "BUY" }\r\nDO = "Fill"\r\n'.encode(encoding)
    )
    (step,) = read_scenario(path).file.step
    assert (step.on, step.where.side, step.do) == (("new_order",), ("buy",), "fill")


def test_an_empty_file_and_a_missing_one(tmp_path):
    with pytest.raises(ScenarioError, match=r"has no \[\[step\]\]"):
        parse_scenario("")
    with pytest.raises(ScenarioError, match=r"none\.toml: cannot be read"):
        read_scenario(tmp_path / "none.toml")


def test_the_manuals_examples_are_sound(venue):
    manual = (Path(__file__).parents[2] / "docs/reference/scenarios.md").read_text()
    examples = re.findall("```toml\n(.*?)```", manual, re.S)
    assert len(examples) > 4
    for example in examples:
        check_names(parse_scenario(example), venue)
    tables = manual.partition("## What a step does")[2].partition("## Expectations")[0]
    assert set(forms()) <= set(re.findall(r"`(\w+)`", tables))
    assert {each for each in re.findall(r"`(\w+)`", manual) if each.startswith(("set_", "add_"))} <= set(
        forms()
    )


@pytest.mark.parametrize("thing", ["port", "firm"])
def test_what_is_added_is_not_named_by_the_steps_name(thing):
    with pytest.raises(
        ScenarioError, match=f"line 4, do: add_{thing} needs {thing} = .* name is the step's own"
    ):
        parse_scenario(f'[[step]]\nname = "late"\non = "login"\ndo = "add_{thing}"')
