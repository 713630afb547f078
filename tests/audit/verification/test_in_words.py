"""A failed verification names what differs in a technician's words."""

import json

import pytest
from cli_runner import cli

from metrolib import load
from metrolib.audit.verification.in_words import change_in_words, place_in_words
from metrolib.audit.verification.json_diff import changes
from metrolib.gum.results import digest_of


def result(**keys):
    return {"results": [{"name": "R", **keys}], "sources": [{"id": "9f3a", "name": "cavity"}]}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda x: result(expanded_uncertainty=x), "result R, expanded uncertainty"),
        (lambda x: result(monte_carlo={"interval": [0, x]}), "result R, Monte Carlo, upper end of the interval"),
        (lambda x: result(contributions={"9f3a": x}), "result R, contribution of cavity"),
        (
            lambda x: result(budget=[{"name": "drift"}, {"name": "drift", "sensitivity": x}]),
            "result R, budget line 2 “drift”, sensitivity coefficient",
        ),
        (lambda x: {"results": [{"name": "a[1].b", "dof": x}]}, "result a[1].b, degrees of freedom"),
        (lambda x: {"results": [{"name": "2", "value": x}, {"name": "1"}]}, "result 2, value"),
        (lambda x: {"results": [{"name": str(x)}, {"name": str(3 - x)}]}, "results, order of the items"),
        (lambda x: {"spec": {"test": [{"name": "roof", "serial": x}]}}, "the spec's key test[roof].serial"),
        (
            lambda x: {"details": {"participants": [{"instrument": "", "lab": "North", "en": x}]}},
            "participant 1 “North”, En number (details.participants[1].en)",
        ),
        (
            lambda x: {"details": {"calibrations": [{"instrument": {"name": "roof"}, "factor": x}]}},
            "calibration 1 “roof”, factor (details.calibrations[1].factor)",
        ),
    ],
)
def test_a_place_is_named_by_its_steps(make, words):
    (change,) = changes(make(1), make(2))
    assert place_in_words(change, make(1)) == words


def test_null_and_true_are_words_too():
    found = changes({"dof": None, "conforms": True, "scale": None}, {"dof": 4.0, "conforms": False, "scale": "SI"})
    assert list(map(change_in_words, found)) == [
        "recorded infinite, recomputed 4.0",
        "recorded yes, recomputed no",
        "recorded no value, recomputed 'SI'",
    ]


def test_the_terminal_has_the_words_and_the_json_keeps_the_path(lab):
    path = lab / "first/record.json"
    data = json.loads(path.read_text())
    data["results"][0]["coverage_factor"] = 1.0
    path.write_text(json.dumps(data | {"digest": digest_of(data)}))
    assert cli("verify", path).out.startswith("✗ Not verified: result R, coverage factor: recorded 1.0, recomputed 2.")
    (finding,) = json.loads(cli("verify", path, "--json").out)["findings"]
    assert (finding["where"], finding["what"]) == ("results[R].coverage_factor", "result R, coverage factor")
    load(lab / "second.toml").evaluate().save(lab / "third/record.json")
    assert "first/record.json: result R, coverage factor" in cli("verify", lab / "third", "--upstream").out
