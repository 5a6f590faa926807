"""The example trader, its sound variations and its defective ones, on a venue with no sockets.

CFE_REHEARSAL_SEEDS=20 runs each on that many seeds, in place of one.
"""

import os

import pytest

from certification_tests.rehearsals.defects import BOTH, DEFECTS
from certification_tests.rehearsals.kinds import ResetsOnComplaint
from certification_tests.rehearsals.stage import faults, rehearse
from certification_tests.rehearsals.styles import KEEPS_ORDERS, STYLES, NeverAmends, runs_of
from cfe_gateway.scenario.library import shipped

SEEDS = int(os.environ.get("CFE_REHEARSAL_SEEDS", "0"))


@pytest.mark.parametrize("seed", range(SEEDS or 1))
@pytest.mark.parametrize("port", BOTH)
@pytest.mark.parametrize("scenario", shipped())
def test_the_example_trader_passes(scenario, port, seed):
    report = rehearse(scenario, port, seed=seed)
    assert (report["result"], faults(report)) == ("passed", {})
    (position,) = {line["client"] - line["exchange"] for line in report["reconciliation"]["positions"]}
    assert position == 0
    if scenario == "rough-day":
        absent = [each["name"] for each in report["coverage"] if not each["arose"]]
        assert absent == (["sequence-gap"] if port == "alpha-boe" else [])


@pytest.mark.parametrize("seed", range(SEEDS or 1))
@pytest.mark.parametrize("style", STYLES)
def test_a_sound_style_passes_a_rough_day(style, seed):
    runs = runs_of(style)
    for ports, options in runs if SEEDS else [runs[len(style) % len(runs)]]:
        assert faults(rehearse("rough-day", *ports, seed=seed, **options)) == {}


def test_many_live_orders_that_new_ones_resemble_by_chance_are_no_duplicates():
    options = {"trader": NeverAmends, "attributes": KEEPS_ORDERS, "seconds": 32}
    assert rehearse("rough-day", "alpha-boe", seed=83, **options)["conduct"] == []


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("volatility-spike", {"trades": "tas"}),  # whose future is shocked
        ("expiry-day", {"trades": "tas"}),  # it leaves a restated trade under the TAS contract
        ("holiday-weekend", {"fix": ResetsOnComplaint}),
    ],
)
def test_a_sound_style_passes_where_it_matters(scenario, options):
    assert faults(rehearse(scenario, "alpha-fix", **options)) == {}


@pytest.mark.parametrize("seed", range(SEEDS or 1))
@pytest.mark.parametrize(
    ("defect", "port"), [pytest.param(d, port, id=f"{d.name}-{port}") for d in DEFECTS for port in d.ports]
)
def test_a_defect_fails_with_its_finding(defect, port, seed):
    options = dict(defect.options)
    report = rehearse(options.pop("scenario", "rough-day"), port, seed=seed, seconds=45, **options)
    assert report["result"] == "failed"
    found = [text for name, text in faults(report).items() if name.startswith(defect.finding)]
    assert found, faults(report)
    explanations = [each for line in report["reconciliation"]["positions"] for each in line["explanations"]]
    assert any(defect.words in text for text in (*found, *(each["text"] for each in explanations)))
    ids = {line["id"] for line in report["transcript"]["messages"]}
    for finding in report["conduct"]:
        assert finding["rule"]
        assert finding["messages"]
        assert ids.issuperset(finding["messages"])
