"""Returns as laboratories send them: any layout, any heading, limits, gaps and marks."""

import random

import pandas as pd
import pint
import pytest
from cli_runner import cli
from round_cases import by_lab, codes, details, evaluate

from metrolib import InputError
from metrolib.compare import Comparison
from metrolib.compare.reported.read_table import participants_from_text


@pytest.fixture
def run(tmp_path):
    return lambda text, **keys: evaluate(tmp_path, text, **keys)


def read(record):
    return [(row.instrument, row.lab, row.value, row.standard_uncertainty) for row in details(record).participants]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("lab,value,U,U (%),k|A,10,0.04,,2|B,12,,0.5,2", ""),
        ("lab,value,U,U (%),k|A,10,0.04,0.4,2|B,12,0.06,0.5,2", ""),
        ("lab,value,U_rel (%),k|A,10,0.4,2|B,12,0.5,2", ""),
        ("lab,value (%),U rel. (%),k|A,10,0.4,2|B,12,0.5,2", "%"),
        ("lab,value,u (%),U,k|A,10,0.2,,|B,12,,0.09,k=3", ""),
        ("lab,value|A,10.00(2)|B,12.000(30)", ""),
        ("lab;value|A;10,00(2)|B;12,00(0,03)", ""),
        ("lab,value|A,1.000(2)e1 V|B,1.200(3)×10⁴ mV", "V"),
        ("lab,value ± U (k=2)|A,10 ± 0.04|B,12 +/- 0.5 %", ""),
        ("lab,value,k|A,(10 ± 0.04) mV,2|B,12 ± 0.09 mV,3", "mV"),
        ("lab,value,U,k|A,10,±0.04,2|B,12,± 0.06,2", ""),
        ("lab,value (V),u (µV/V)|A,10,2000|B,12,2500", "V"),
        ("lab,value (d),u (d)|A,10,0.02|B,12,0.03", "d"),
        ("lab,value (d),u (h)|A,10,0.48|B,12,0.72", "d"),
        ("lab,value (mg),u(d)|A,10,0.02|B,12,0.03", "mg"),
        ("lab,value (dB),U (dB),k|A,10,0.04,2|B,12,0.06,2", "dB"),
        ("lab,value (ppm),U (ppm),k|A,10,0.04,2|B,12,0.06,2", "ppm"),
        ("lab,value (mg/kg),U (%),k|A,10,0.4,2|B,12,0.5,2", "mg/kg"),
        ("lab,value,u,unit|A,10,0.02,cfu/g|B,12000,30,cfu/kg", "{cfu}/g"),
    ],
)
def test_the_ways_to_write_one_result(run, text, unit):
    record = run(text)
    assert record[0].unit == unit
    assert [number for row in read(record) for number in row[2:]] == pytest.approx([10, 0.02, 12, 0.03])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("lab,analyte,value,u|A,Pb,1,.1|B,Pb,1.1,.1|A,Cd,2,.2|B,Cd,2.1,.2", {}),
        ("lab,x Pb,u Pb,x Cd,u Cd|A,1,.1,2,.2|B,1.1,.1,2.1,.2", {}),
        ("lab,Pb,u(Pb),Cd,u(Cd)|A,1,.1,2,.2|B,1.1,.1,2.1,.2", {}),
        ("lab,x(Pb),u(Pb),x(Cd),u(Cd)|A,1,.1,2,.2|B,1.1,.1,2.1,.2", {}),
        ("lab,Pb,u,Cd,u|A,1,.1,2,.2|B,1.1,.1,2.1,.2", {}),
        ("lab,Pb,Cd,u Cd,u Pb|A,1,2,.2,.1|B,1.1,2.1,.2,.1", {}),
        ("lab,Pb_value,Pb_U,Cd_value,Cd_U,k|A,1,.2,2,.4,2|B,1.1,.3,2.1,.6,3", {}),
        (",Pb,,,Cd,,|Lab,x,U,k,x,U,k|A,1,.2,2,2,.4,2|B,1.1,.3,3,2.1,.4,2", {}),
        ("lab,Pb,,Cd,|,value,u,value,u|A,1,.1,2,.2|B,1.1,.1,2.1,.2", {}),
        ("lab,Pb,Cd|A,1.0(1),2.0(2)|B,1.1(1),2.1(2)", {}),
        ("measurand,A,u A,B,u B|Pb,1,.1,1.1,.1|Cd,2,.2,2.1,.2", {}),
        ("lab,Pb,±,Cd,±|A,1,.1,2,.2|B,1.1,.1,2.1,.2", {"standard": "±"}),
        ("lab,Pb,Cd,MU Cd,MU Pb|A,1,2,.4,.2|B,1.1,2.1,.4,.2", {"expanded": ["MU Pb", "MU Cd"], "k": 2}),
        (
            "Wer;Was;Messwert;MU;Notiz|A;Pb;1;0,2;x|B;Pb;1,1;0,2;|A;Cd;2;0,4;|B;Cd;2,1;0,4;",
            {"lab": "Wer", "instrument": "Was", "value": "Messwert", "expanded": "MU", "k": 2, "ignore": "Notiz"},
        ),
    ],
)
def test_the_ways_to_lay_out_two_measurands(run, text, keys):
    record = run(text, columns=keys, estimator="weighted-mean")
    expected = [("Pb", "A", 1, 0.1), ("Pb", "B", 1.1, 0.1), ("Cd", "A", 2, 0.2), ("Cd", "B", 2.1, 0.2)]
    assert read(record) == [pytest.approx(row) for row in expected]
    assert record.warnings == ()


def test_a_wide_table_is_its_long_one_whatever_the_order_of_its_columns(run):
    chance = random.Random(4)
    names = ["K", "N", "C", "Hg", "S", "Vitamin A", "PCB-28"]
    for pattern in ("u {}", "{}_u", "u({})"):
        cells = {
            (name, lab): (round(chance.uniform(5, 6), 2), round(chance.uniform(0.3, 0.5), 2))
            for name in names
            for lab in "ABC"
        }
        columns = [(heading, name, part) for name in names for part, heading in enumerate((name, pattern.format(name)))]
        chance.shuffle(columns)
        rows = [",".join(["lab", *(heading for heading, _, _ in columns)])]
        rows += [",".join([lab, *(str(cells[name, lab][part]) for _, name, part in columns)]) for lab in "ABC"]
        assert {row[:2]: row[2:] for row in read(run("|".join(rows)))} == cells


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,Pb,Cd,U|A,1,2,3|B,1,2,3", "which results this column belongs to"),
        ("lab,Pb,Pb SD,Cd,Cd SD|A,1,.1,2,.2|B,1,.1,2,.2", "which kind"),
        ("lab,Pb,u Pb,Cd,u Zn|A,1,.1,2,.2|B,1,.1,2,.2", "no column of results for 'Zn'"),
        ("lab,value|A,10.01 ± 0.04|B,10.03 ± 0.06", "standard or an expanded"),
        ("lab,value,k|A,10.01(2),2|B,10.03(3),2", "standard or an expanded"),
        ("lab,value,u|A,10.01(2),0.02|B,10.03(3),0.3", "given as 0.3 and as 0.03"),
        ("lab,value,U,U (%),k|A,10,0.04,4,2|B,10,0.04,,2", "given as 0.04 and as 0.4"),
        ("lab,value,U_rel,k|A,50,1,2|B,50,1,2", "fraction or per cent"),
        ("lab,value (dB),u (%)|A,-26,1|B,-26,1", "has no meaning"),
        ("lab,value (g/100 g),u (%)|A,50,1|B,50,1", "two ways"),
        ("lab,value,u|A,400.1 µmol/mol,0.2 µmol/mol|B,400.3 µmol/mol,0.3 ppm", "two ways"),
        ("lab,value,U,k|A,10,.04,2|B,10,.06,95", r"line 3 \(B\): k = 95"),
        ("lab,value,u|A,1,.1|B,1,<0.1", "not an uncertainty"),
    ],
)
def test_what_could_be_misread_is_refused(run, text, words):
    with pytest.raises(InputError, match=words):
        run(text)


@pytest.mark.parametrize(("relative", "u"), [(False, 0.2), (True, 0.2e-6 * 4)])
def test_relative_settles_ppm_beside_a_ratio(run, relative, u):
    record = run("lab,value (µV/V),U (ppm),k|A,4,0.4,2|B,4,0.4,2", relative=relative)
    assert by_lab(record)["A"].standard_uncertainty == pytest.approx(u)


def test_points_are_keys_only_where_they_tell_results_apart(run):
    record = run("lab,artefact,frequency,value,u|A,R,1 kHz,1,.1|B,R,1000 Hz,1,.1|A,R,1 MHz,2,.1|B,R,1000 kHz,2,.1")
    found = [(each.instrument, each.position, each.position_unit) for each in details(record).references]
    assert found == [("R, 1 kHz", 1, "kHz"), ("R, 1 MHz", 1000, "kHz")]
    assert details(record).point_name == "frequency"
    assert run("lab,temperature,value,u|A,20.1,1,.1|B,23,1,.1")[0].name == "reference"


@pytest.mark.parametrize(("one", "other", "count"), [("10 mΩ", "10 MΩ", 2), ("Co", "CO", 2), ("1 mW", "1 MW", 2)])
def test_case_can_tell_levels_apart(run, one, other, count):
    rows = [
        f"{lab},{level},{base + step}" for level, base in ((one, 1), (other, 8)) for lab in "AB" for step in (0, 0.1)
    ]
    levels = run("|".join(["lab,level,value", *rows]), kind="precision").details["levels"]
    assert [level["repeatability"] for level in levels] == pytest.approx([0.1 / 2**0.5] * count)


def test_case_alone_does_not_split_a_measurand(run):
    assert len(details(run("lab,sample,value,u|A,Oil,1,.1|B,oil,1,.1|C,OIL,1,.1")).references) == 1


def test_each_laboratory_may_send_its_own_file(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "A.csv").write_text("analyte,value (mg),u\nPb,1,0.1\nCd,2,0.2\n")
    (tmp_path / "in" / "B.csv").write_text("Analyte;Messwert (g);U (k=2)\nCd;0,0022;0,0004\n")
    (tmp_path / "in" / "C.csv").write_text("lab,Pb (mg),u Pb,Cd (mg),u Cd\nCoast,1.2,0.1,2.4,0.2\n")
    spec = 'table = "in/*.csv"\nfile_names = "lab"\ncolumns = { value = "Messwert" }\ntrials = 1000\n'
    (tmp_path / "round.toml").write_text(spec)
    assert cli("compare", tmp_path / "round.toml", "--out", tmp_path / "out").code == 0
    record = Comparison.from_file(tmp_path / "round.toml").evaluate()
    assert [record[f"reference({name})"].value for name in ("Pb", "Cd")] == pytest.approx([1.1, 2.2])
    assert list(by_lab(record, "Cd")) == ["A", "B", "Coast"]
    assert cli("verify", tmp_path / "out" / "record.json").code == 0


def test_the_command_takes_headings(tmp_path):
    (tmp_path / "t.csv").write_text("who,what,how sure\nA,1,0.2\nB,2,0.2\n")
    options = ["lab=who", "value=what", "expanded=how sure", "k=2"]
    result = cli("compare", tmp_path / "t.csv", *(word for each in options for word in ("--column", each)), "--json")
    assert result.json["results"][0]["standard_uncertainty"] == pytest.approx(0.1 / 2**0.5)


@pytest.mark.parametrize(
    "cell", ["<0.5", "< 0.5 mg", "≤0.5", ">100", "<LOQ", "<LOD (0.2)", "", "n.d.", "-", "not tested"]
)
def test_a_result_that_is_no_number_is_listed_and_changes_nothing(run, cell):
    record = run(f"lab,value (mg)|A,1.2|B,1.3|C,{cell}|D,1.1", estimator="mean")
    assert record[0].value == pytest.approx(1.2)
    assert [row.lab for row in details(record).unscored] == ["C"]


@pytest.mark.parametrize(("censored", "values"), [("limit", [1, 2, 0.5, 9]), ("half-limit", [1, 2, 0.25])])
def test_limits_may_be_taken_as_values(run, censored, values):
    record = run("lab,value|A,1|B,2|C,<0.5|D,>9", estimator="mean", censored=censored)
    assert [row.value for row in by_lab(record).values()] == values
    assert by_lab(record)["C"].limit == "< 0.5"


@pytest.mark.parametrize("mark", ["*", " **", "†", " (a)", "¹⁾", "²", " [1]"])
def test_a_footnote_mark_is_passed_over_and_told(run, mark):
    record = run(f"lab,value,u|A,10.0,.1|B,10.02{mark},.1")
    assert by_lab(record)["B"].value == 10.02
    assert "line 3" in record.warnings[0]


def test_a_measurand_that_cannot_be_evaluated_is_a_finding_and_the_rest_go_on(run):
    rows = "A,Pb,7.0,g|B,Pb,7.2,g|C,Pb,7.1,g|A,Tl,1,g|B,Tl,1.1,g|A,Zn,1,g|B,Zn,1,g|C,Zn,1,L"
    record = run(f"lab,measurand,value,unit|{rows}", estimator="algorithm-a")
    assert (record[0].name, record[0].value) == ("reference(Pb)", pytest.approx(7.1))
    assert codes(record) == [("measurand-not-evaluated", "Tl"), ("measurand-not-evaluated", "Zn")]
    assert len(details(record).unscored) == 5


@pytest.mark.parametrize("codes_wanted", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "lab,value,u,unit|A,500000000000000.05,0.06,Hz|B,500000000000000.13,0.04,Hz|C,499999999999999.97,0.05,Hz",
        "lab,value,u|A,500000000000000.05 Hz,0.06 Hz|B,500.00000000000013 THz,0.04 Hz|C,499999999999.99997 kHz,0.05 Hz",
        "lab;value (Hz)|A;500 000 000 000 000,05(6)|B;500 000 000 000 000,13(4)|C;499 999 999 999 999,97(5)",
    ],
)
def test_no_digit_is_lost(run, text, codes_wanted):
    small = run("lab,value,u|A,0.05,0.06|B,0.13,0.04|C,-0.03,0.05")
    record = run(text, codes=codes_wanted, unit="Hz")
    assert record[0].statement == "(500000000000000.064 ± 0.055) Hz"
    deviations = [sorted(row.deviation for row in details(each).participants) for each in (record, small)]
    assert deviations[0] == pytest.approx(deviations[1], abs=1e-12)
    assert codes(record) == []


def test_digits_that_a_float_has_lost_already_are_a_finding():
    def record(kind):
        values = {"A": "500000000000000.05", "B": "500000000000000.13"}
        return Comparison(
            participants=[{"lab": lab, "value": kind(x), "standard": 0.05} for lab, x in values.items()]
        ).evaluate()

    assert codes(record(float)) == [("digits-lost", "")]
    assert (codes(record(str)), record(str)["d(B)"].value) == ([], pytest.approx(0.04))


def test_a_spec_with_long_floats_is_read_back_as_it_was():
    frame = pd.DataFrame({"lab": ["A", "B"], "value (V)": [1 / 3, 0.1 + 0.2], "u": 0.1})
    pint_value = {"lab": "C", "value": pint.Quantity(1 / 3, "V"), "standard": "0.1 V"}
    spec = Comparison(table=frame, participants=[pint_value])
    assert Comparison.from_dict(spec.to_dict()).to_dict() == spec.to_dict()


def test_pasted_cells_become_blocks_that_give_the_same_result(run):
    text = "lab\tPb\tCd\nA\t1.0(1)\t<2\nB\t1.2(1)\t2.1(2)\nC\t\t2.3(2)\n"
    blocks, warnings = participants_from_text(text)
    assert warnings == []
    assert read(Comparison(participants=blocks, trials=1000).evaluate()) == read(run(text))
