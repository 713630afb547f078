import tomllib

import pytest

from metrolib._core.findings import Finding
from metrolib.workbench.state.column_roles import role_of, with_role
from metrolib.workbench.state.cures import cured, with_acceptance, without_acceptance

SPEC = '[[data]]\nfiles = ["a"]\n[reference]\ncolumn = "r"\n[[test]]\ncolumn = "a"\n[[test]]\ncolumn = "b"\n'


def cure(place, toml):
    return tomllib.loads(cured(SPEC, Finding(code="c", message="", customer="", place=place, cure_toml=toml)))


@pytest.mark.parametrize("place", ["test[2]", "test[2].column"])
def test_a_bare_key_goes_to_the_table_that_the_finding_is_about(place):
    assert cure(place, "reversed = true")["test"] == [{"column": "a"}, {"column": "b", "reversed": True}]


def test_a_cure_with_a_heading_goes_to_that_table_wherever_the_finding_is():
    found = cure("test[2]", '[[exclude]]\nreason = "shade"\n[reference]\nunit = "mV"\n')
    assert found["exclude"] == [{"reason": "shade"}] and found["reference"] == {"column": "r", "unit": "mV"}


def test_a_column_has_one_use_at_a_time():
    data = tomllib.loads(with_role(SPEC, "campaign", "a", "diffuse", "mV"))
    assert data["test"] == [{"column": "b"}] and data["diffuse"] == {"column": "a", "unit": "mV"}
    assert [role_of(data, "campaign", column) for column in "abz"] == ["diffuse", "test", ""]


def test_another_reference_column_keeps_the_certificate_but_not_the_unit_of_the_old_one():
    text = '[reference]\ncolumn = "r"\nunit = "V"\nserial = "7"\n'
    assert tomllib.loads(with_role(text, "campaign", "s", "reference", "")) == {
        "reference": {"column": "s", "serial": "7"}
    }
    unused = with_role(text, "campaign", "r", "", "")
    assert tomllib.loads(with_role(unused, "campaign", "s", "reference", "")) == {
        "reference": {"column": "s", "serial": "7"}
    }


def finding(subject):
    return Finding(code="shade", message="", customer="", subject=subject)


def test_a_finding_that_is_accepted_twice_keeps_one_block_with_the_later_reason():
    text = with_acceptance(with_acceptance(SPEC, finding("a"), "first"), finding("b"), "other")
    assert tomllib.loads(with_acceptance(text, finding("a"), "second"))["accept"] == [
        {"finding": "shade", "subject": "a", "reason": "second"},
        {"finding": "shade", "subject": "b", "reason": "other"},
    ]


def test_opening_a_finding_again_leaves_the_other_subjects_accepted():
    text = SPEC
    for subject in ("a", "b", ""):
        text = with_acceptance(text, finding(subject), "known")
    left = tomllib.loads(without_acceptance(text, finding("a")))["accept"]
    assert left == [{"finding": "shade", "subject": "b", "reason": "known"}]
