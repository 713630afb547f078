"""`metrolib compare`: tables as people write them, bad input, reports, and codes in place of names."""

import re
import shutil
import zipfile

import pandas as pd
import pytest
from cli_runner import cli

from metrolib._core.files import shipped
from metrolib.compare import Comparison
from metrolib.compare.load import spec_from_dict, spec_from_file
from metrolib.gum import Budget

EXAMPLES = shipped("examples")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text, name="t.csv", encoding="utf-8"):
    with open(name, "w", encoding=encoding, newline="") as stream:
        stream.write(text.replace("|", "\n") + "\n")
    return name


@pytest.mark.parametrize(
    "text",
    [
        "lab,value,u,unit|A,10.5,0.1,mV|B,10.0,0.2,mV",
        "Laboratory ; Value (mV) ; u (mV)|A;10,5;0,1||B;10,0;0,2",
        "Round of May||LAB,VALUE [mV],U,K|A,10.5,0.2,2|B,10.0,0.6,3",
        "participant\tx / mV\tU (k=2)|A\t10.5\t0.2|B\t10.0\t0.4",
        "Lab;Result (mV);Uncertainty (k=2);Date|A;10,5;0,2;01/02/2020|B;10,0;0,4;03/04/2020",
        "lab,value_mV,u (µV)|A,10.5,100|B,10.0,200",
        "lab,value,u|,mV,mV|A,10.5,0.1|B,10.0,0.2",
        "lab,value,u|A,10.5 mV,0.1|B,0.01 V,2 %",
        'lab,value (mV),"U (%, k = 2)"|A,10.5,1.9047619048|B,10.0,4',
        "lab,value (mV),variance,dof|A,10.5,0.01,inf|B,10.0,0.04,",
        "lab,value (mV),u,U,k|A,10.5,0.1,0.2,2|B,10.0,,0.4,2",
        "lab,value (mV),u,in KCRV|A,10.5,0.1,x|B,10.0,0.2,x|C,3,,",
        "lab,value (mV),u,left out|A,10.5,0.1,|B,10.0,0.2,no|C,3,0,yes",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_as_people_write_it(text, encoding):
    spec = spec_from_file(table(text, encoding=encoding), trials=1000)
    result = spec.evaluate()[0]
    assert (result.unit, result.value, result.standard_uncertainty) == (
        "mV",
        pytest.approx(10.4),
        pytest.approx(125**-0.5),
    )


def test_a_workbook():
    pd.DataFrame({"Lab": [1, 2], "Value": [10.5, 10.0], "u": [0.1, 0.2]}).to_excel("t.xlsx", index=False)
    record = cli("compare", "t.xlsx", "--json").json
    assert record["results"][0]["value"] == pytest.approx(10.4)
    assert [row["lab"] for row in record["details"]["participants"]] == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,value,u,scale|A,1,.1,WRR|B,1,.1,SI", ["line 3 (B)", "SI scale", "line 2 (A)"]),
        ("lab,value,u,unit|A,1,.1,mV|B,1,.1,kg", ["line 3 (B)", "kg cannot be converted"]),
        ("lab,value,u,unit|A,1,.1,mV|B,1,.1,", ["line 3 (B)", "no unit"]),
        ("lab,value,u|A,1,.1|B,1,0", ["line 3 (B)", "zero"]),
        ("lab,value,u|A,1,.1|B,1,1e-9", ["line 3 (B)", "no other result has any weight"]),
        ("lab,value,u|A,1,|B,1,.1", ["line 2 (A)", "missing"]),
        ("lab,value,u|A,1,.1|B,1,-.1", ["line 3 (B)", "negative"]),
        ("lab,value,u|A,1,.1|B,,.1", ["line 3 (B)", "no value"]),
        ("lab,value,u|A,1,.1|B,one,.1", ["line 3", "not a number"]),
        ("lab,value,u|A,1,.1|,1,.1", ["line 3", "no laboratory"]),
        ("lab,value,U,k|A,1,.1,2|B,1,.1,", ["line 3 (B)", "has no k"]),
        ("lab,value,U|A,1,.1|B,1,.1", ["line 2 (A)", "has no k"]),
        ("lab,value,u,U,k|A,1,.1,.5,2|B,1,.1,.2,2", ["line 2 (A)", "not k·u"]),
        ("lab,value,u|A,1,.1|B,1,.1|a ,2,.1", ["line 4", "duplicate of t.csv, line 2"]),
        ("lab,value,u|A,1,.1", ["too few participants", "line 2 (A)"]),
        ("lab,value,u,include|A,1,.1,no|B,1,.1,no", ["too few participants"]),
        ("lab,value,u,include|A,1,.1,perhaps|B,1,.1,no", ["line 2", "neither yes nor no"]),
        ("lab,value,uncertainty|A,1,.1|B,1,.1", ["'uncertainty'", "which kind"]),
        ("lab,valeu,u|A,1,.1|B,1,.1", ["no column 'value'", "valeu"]),
        ("lab,value (%),u (%)|A,50,1|B,51,1", ["line 2 (A)", "two ways"]),
        ("lab,value,u,shared WRR|A,1,.1,.2|B,1,.3,.2", ["line 2 (A)", "less than its shared part"]),
        ("lab,value,u,shared WRR|A,1,.2,.2|B,1,.2,.2", ["line 2 (A)", "line 3 (B)", "share all"]),
        ("lab,instrument,value,u|A,p,1,.1|B,,1,.1", ["line 3 (B)", "no instrument"]),
    ],
)
def test_bad_input_is_named_with_its_row(text, words):
    outcome = cli("compare", table(text), "--out", "out")
    assert outcome.code == 2
    assert [word for word in words if word not in outcome.err] == []
    assert outcome.out == ""


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('estimator = "paul-mandel"', "Did you mean 'paule-mandel'"),
        ('reference_lab = "D"', "no participant 'D'"),
        ('reference_lab = "A"|estimator = "mean"', "both"),
        ("[drift]", "line 2 (A): this result has no date"),
        ('[[shared]]|name = "WRR"', "this source has no uncertainty"),
        ("assigned = { value = 1 }", "no uncertainty"),
        ('kind = "histroy"', "Did you mean 'history'"),
        ('codes = { A = "1", B = "2" }', "'C' has no code"),
        (
            'correlations = [{between=["A","B"],r=0.9},{between=["A","C"],r=0.9},{between=["B","C"],r=-0.9}]',
            "A, B and C contradict each other",
        ),
    ],
)
def test_a_bad_spec(keys, words):
    table("lab,value,u|A,1,.1|B,1,.1|C,1,.1")
    outcome = cli("compare", table(f'table = "t.csv"|{keys}', "c.toml"))
    assert outcome.code == 2
    assert words in outcome.err


def test_what_is_not_used_or_may_be_misread_is_said():
    warnings = cli("compare", table("lab,value,u,k,inlcude|A,1,.1,2,1|B,1,.1,2,0"), "--json").json["warnings"]
    assert any("'inlcude'" in warning for warning in warnings)
    assert any("read as standard uncertainties" in warning for warning in warnings)


def test_the_options():
    name = str(EXAMPLES / "published-comparisons" / "pcb28.csv")
    result = cli("compare", name, "--estimator", "paule-mandel", "--unit", "ng/g", "--json").json["results"][0]
    assert (result["value"], result["unit"]) == (pytest.approx(33.5853409), "ng/g")
    assert cli("compare", name, "--reference-lab", "NIST", "--json").json["results"][0]["value"] == 32.42
    assert cli("compare", name, "--strict").code == 1
    creosote = str(EXAMPLES / "published-comparisons" / "creosote.csv")
    assert "There are outliers in the results of laboratory 1." in cli("compare", creosote, "--kind", "precision").out


@pytest.mark.parametrize(
    ("spec", "captions"),
    [
        ("shared-wrr/round.toml", ["Degrees of equivalence d", "En for each pair", "The value of each estimator"]),
        ("travelling-standard/round.toml", ["Youden plot", "against their dates"]),
        ("published-comparisons/creosote.toml", ["Mandel’s h", "Mandel’s k", "Youden plot"]),
        ("wrr-factors/comparison.toml", ["The new factors"]),
        ("instrument-history/history.toml", ["The control chart"]),
    ],
)
def test_each_kind_has_its_plots_and_verifies(spec, captions, tmp_path):
    assert cli("compare", EXAMPLES / spec, "--out", "out").code == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert [caption for caption in captions if caption not in page] == []
    assert cli("verify", "out/record.json").code == 0


NAMES = ("Zugspitze", "Xanthos Obs", "Qaanaaq", "Yakutat")


def secret_comparison(folder):
    def record(lab, value):
        own = {"name": f"{lab} voltmeter", "standard": 0.004, "dof": 9, "justification": f"see {lab}", "id": f"{lab}-7"}
        shared = {"name": "Zugspitze cavity", "standard": "0.2 %", "id": "zugspitze-cavity", "citation": "Zugspitze"}
        model = {"equations": ["S_qaanaaq = x"], "outputs": {"S_qaanaaq": ""}}
        budget = Budget(
            title=lab,
            model=model,
            inputs={"x": {"value": value, "components": [own, shared]}},
            monte_carlo={"enabled": False},
        )
        budget.evaluate().save(folder / f"{lab}.json")

    record(NAMES[0], 8.004)
    record(NAMES[1], 7.992)
    rows = "Zugspitze,Zugspitze.json,,,|Xanthos Obs,Xanthos Obs.json,,,|Qaanaaq,,8.03,0.017,x|Yakutat,,8.0,0.02,"
    rows = "|".join(f"{row},Yakutat's CHP1,2031-01-0{day}" for day, row in enumerate(rows.split("|"), 1))
    table(f"lab,record,value,u,note of Qaanaaq,instrument,date|{rows}", folder / "yakutat.csv")
    shared = '[[shared]]|name = "Zugspitze cavity"|id = "zugspitze-cavity"|standard = "0.2 %"'
    choices = 'estimator = "largest-consistent-subset"|trials = 1000'
    return f'title = "Qaanaaq and xanthos_obs"|table = "yakutat.csv"|{choices}|{shared}'


def secret_precision(folder):
    rows = "|".join(
        f"{lab},{level},{10 + i * j % 3 + 0.1 * j}"
        for i, lab in enumerate(NAMES)
        for level in ("Qaanaaq oil", "b")
        for j in range(2)
    )
    table(f"lab,level,value|{rows}", folder / "yakutat.csv")
    exclude = '[{ lab = "Yakutat", level = "b", reason = "Yakutat spilt it" }]'
    return f'kind = "precision"|table = "yakutat.csv"|exclude = {exclude}'


def secret_factors(folder):
    names = {"PMO-1": NAMES[0], "AHF-2": NAMES[1], "cavity-4": NAMES[2], "cavity-5": NAMES[3], "readings": "yakutat"}
    texts = [(EXAMPLES / "wrr-factors" / name).read_text() for name in ("readings.csv", "comparison.toml")]
    readings, spec = (re.sub("|".join(names), lambda found: names[found[0]], text) for text in texts)
    table(readings, folder / "yakutat.csv")
    return spec


def secret_link(folder):
    shutil.copytree(EXAMPLES / "travelling-standard", folder, dirs_exist_ok=True)
    names = dict(zip(("Pilot", "North", "Coast", "West"), NAMES, strict=True))
    for path in folder.iterdir():
        path.write_text(re.sub("|".join(names), lambda found: names[found[0]], path.read_text()))
    return (folder / "regional.toml").read_text()


def secret_drift(folder):
    secret_link(folder)
    return (folder / "round.toml").read_text()


@pytest.mark.parametrize("write", [secret_comparison, secret_precision, secret_factors, secret_link, secret_drift])
def test_no_name_is_in_any_coded_output_and_the_numbers_are_the_same(write, tmp_path):
    folder = tmp_path / "from zugspitze"
    folder.mkdir()
    path = table(write(folder), folder / "qaanaaq.toml")
    formats = "csv,md,tex,xlsx" + ",readings" * (write is secret_factors)
    outcome = cli("compare", path, "--codes", "--key", "key.csv", "--out", "out", "--format", formats)
    assert outcome.code == 0
    texts = {"terminal": outcome.out + outcome.err}
    for file in (tmp_path / "out").iterdir():
        if file.suffix == ".xlsx":
            with zipfile.ZipFile(file) as book:
                texts[file.name] = "".join(book.read(name).decode() for name in book.namelist())
        else:
            texts[file.name] = file.name + re.sub(r'base64,[^"]*', "", file.read_text(encoding="utf-8"))
    assert {
        name: found[0]
        for name, text in texts.items()
        if (found := re.search(r"(?i)zugsp|xanth|qaan|yakut|2031-0", text))
    } == {}

    key = pd.read_csv("key.csv", encoding="utf-8-sig").set_index("name").code.to_dict()
    named, coded = spec_from_file(path).evaluate(), spec_from_file(path, codes=True).evaluate()
    assert set(NAMES) - {"Qaanaaq"} <= key.keys()
    numbers = [
        sorted((r.value, r.standard_uncertainty, r.expanded_uncertainty) for r in each.results)
        for each in (named, coded)
    ]
    assert [x for row in numbers[1] for x in row] == pytest.approx([x for row in numbers[0] for x in row], rel=1e-7)
    for part, field in (("participants", "en"), ("combined", "en"), ("cells", "h")):
        expected = sorted((key[row["lab"]], row[field]) for row in named.details.get(part, ()))
        found = sorted((row["lab"], row[field]) for row in coded.details.get(part, ()))
        assert found == [(code, pytest.approx(x)) for code, x in expected]
    shutil.rmtree(folder)
    assert spec_from_dict(coded.spec).evaluate() == coded
    assert cli("verify", "out/record.json").code == 0


def test_codes_do_not_follow_the_order_of_the_rows():
    frame = pd.DataFrame({"lab": NAMES, "value": [3, 1, 4, 2], "u": 1})
    one, other = (Comparison(table=rows, codes=True, trials=1000) for rows in (frame, frame[::-1]))
    assert one.key() == other.key() == dict(zip(NAMES, ("L03", "L01", "L04", "L02"), strict=True))
    assert one.evaluate() == other.evaluate()
    own = Comparison(table=frame, codes=dict(zip(NAMES, "WXYZ", strict=True)), trials=1000).evaluate()
    assert own["d(W)"].value == pytest.approx(0.5)


def test_a_coded_run_writes_over_no_input_and_keeps_the_key_apart(tmp_path):
    name = table("lab,value,u|A,1,.1|B,1.1,.1", "equivalence.csv")
    before = (tmp_path / name).read_text()
    assert cli("compare", name, "--codes", "--out", ".", "--format", "csv", "--force").code == 2
    assert cli("compare", name, "--codes", "--key", name, "--force").code == 2
    assert cli("compare", name, "--codes", "--out", "out", "--key", "out/key.csv").code == 2
    assert (tmp_path / name).read_text() == before
