"""Real logger files, against the values of a separate implementation."""

import pytest

from metrolib import Campaign
from metrolib.solar import CampaignDetails

DTU = {"latitude": 55.79064, "longitude": 12.52505, "altitude": "50 m"}
UNITY = {"value": 1, "expanded": "1 %", "k": 2}
PYRANOMETERS, PYRHELIOMETERS = 0.0015, 0.0005


def irradiance(column, **keys):
    return {"column": column, "unit": "W/m^2", **keys}


def millivolts(column, sensitivity=None):
    known = {"sensitivity": {"value": f"{sensitivity} uV/(W/m^2)", "expanded": "1 %", "k": 2}} if sensitivity else {}
    return {"column": column, "unit": "mV", **known}


def run(shared, method, site, data, reference, tests, **keys):
    spec = {"method": method, "site": site, "data": data, "reference": reference, "test": tests, "monte_carlo": False}
    record = Campaign.from_dict(spec | keys, base=shared / "data").evaluate()
    return record, [each.treatments[0] for each in CampaignDetails.model_validate(record.details).calibrations]


def unmet(treatment):
    return {each.text: each.status for each in treatment.requirements if each.status != "met"}


def heating(shared, method, reference, tests, **keys):
    data = [{"files": ["dtu-2025/quality_assessment_heating.csv"]}]
    tests = [irradiance(f"{name}_Wm2", name=name) for name in tests]
    return run(shared, method, DTU, data, irradiance(f"{reference}_Wm2", sensitivity=UNITY), tests, **keys)


GHI = ["GHI_0", "GHI_1", "GHI_3", "GHI_4", "GHI_5"]


def test_dtu_by_series(shared):
    record, found = heating(shared, "iso9847-series", "GHI_2", GHI, monte_carlo=True)
    assert [r.value for r in record.results] == pytest.approx([0.9911, 0.9905, 1.0023, 0.9476, 1.0012], PYRANOMETERS)
    assert [r.name for r in record.results] == GHI
    assert found[0].conditions.series == pytest.approx(90, abs=9)
    assert record.conforms
    assert all(r.monte_carlo.validates_gum for r in record.results)


def test_dtu_robust(shared):
    record, found = heating(shared, "iso9847-robust", "GHI_2", GHI)
    assert [r.value for r in record.results] == pytest.approx([0.9921, 0.9909, 1.0027, 0.9475, 0.9983], PYRANOMETERS)
    assert found[0].screening[-2].left == pytest.approx(2175, abs=3)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("procedure-b", [1.0014, 0.9911]), ("astm-e816", [1.0005, 0.9901]), ("iso9059-regression", [1.0009, 0.9907])],
)
def test_dtu_pyrheliometers(shared, method, expected):
    record, _ = heating(shared, method, "DNI_1", ["DNI_0", "DNI_2"])
    assert [r.value for r in record.results] == pytest.approx(expected, PYRHELIOMETERS)


def test_dtu_procedure_b_does_not_conform_and_its_type_a_is_far_too_small(shared):
    record, (found,) = heating(shared, "procedure-b", "DNI_1", ["DNI_0"])
    assert found.conditions.readings == pytest.approx(1630, abs=20)
    assert record.conforms is False
    assert unmet(found) == {"40 to 60 % of the points in the morning": "missed", "Wind below 3 m/s": "not checkable"}
    assert found.type_a.standard == pytest.approx(33e-6, rel=0.05)
    assert found.type_a.correlated.standard > 10 * found.type_a.standard


BROKEN_CLOUD = [{"files": ["dtu-2025/example_solar_radiation_dataset.csv"]}]


@pytest.mark.parametrize(("method", "expected"), [("iso9847-series", 12.49), ("iso9847-robust", 12.50)])
def test_dtu_star_pyranometer(shared, method, expected):
    reference, test = millivolts("CMP11_128767_GHI_mV", 8.02), millivolts("StarSchenk_7773_GHI_mV")
    record, _ = run(shared, method, DTU, BROKEN_CLOUD, reference, [test], diffuse=irradiance("SMP22_200060_DHI_Wm2"))
    assert (record[0].value, record[0].unit) == (pytest.approx(expected, 0.004), "uV/(W/m^2)")


def test_dtu_component_sum(shared):
    reference, test = millivolts("CHP1_140049_DNI_mV", 7.87), millivolts("CMP11_128767_GHI_mV")
    diffuse = irradiance("SMP22_200060_DHI_Wm2")
    record, _ = run(shared, "component-sum", DTU, BROKEN_CLOUD, reference, [test], diffuse=diffuse)
    assert record[0].value == pytest.approx(8.015, 0.003)


def test_dtu_gross_faults_give_no_confident_result(shared):
    data = [{"files": ["dtu-2025/example_dataset_with_errors.csv.gz"]}]
    reference = irradiance("SHP1_185163_DNI_Wm2", sensitivity=UNITY)
    diffuse = irradiance("SMP22_200060_DHI_Wm2", sensitivity=UNITY)
    record, _ = run(
        shared, "component-sum", DTU, data, reference, [irradiance("SMP22_200057_GHI_Wm2")], diffuse=diffuse
    )
    assert record.conforms is False
    assert any("operational problems" in text for text in record.warnings)


@pytest.mark.parametrize(("method", "expected"), [("iso9847-series", 8.524), ("iso9847-robust", 8.530)])
def test_patras(shared, method, expected):
    record, (found,) = run(
        shared,
        method,
        {"latitude": 38.29136, "longitude": 21.78858, "altitude": "44.5 m"},
        [{"files": ["patras-2023/*.csv"], "timezone": "UTC", "stamp": "end"}],
        irradiance("GHI_Avg", sensitivity=UNITY),
        [irradiance("GTI_Avg", logged_with="5.12 uV/(W/m^2)")],
        diffuse=irradiance("DHI_Avg"),
        exclude=[{"start": "2023-05-04T00:00:00Z", "end": "2023-05-04T10:00:00Z", "reason": "not yet levelled"}],
    )
    assert (record[0].value, record[0].unit) == (pytest.approx(expected, PYRANOMETERS), "uV/(W/m^2)")
    assert found.conditions.series in (None, pytest.approx(38, abs=2))
    assert (found.screening[0].name, found.screening[0].taken) == ("excluded (not yet levelled)", 600)


def test_seattle_component_sum(shared):
    columns = ["id", "year", "doy", "hhmm", "ghi", "dni", "dhi", *(f"other{n}" for n in range(10))]
    time = {"year": "year", "day_of_year": "doy", "hhmm": "hhmm"}
    record, (found,) = run(
        shared,
        "component-sum",
        {"latitude": 47.653871, "longitude": -122.309481, "altitude": "70 m"},
        [{"files": ["seattle-2022/*.dat"], "timezone": "UTC-08:00", "stamp": "end", "columns": columns, "time": time}],
        millivolts("dni", 8.3751),
        [millivolts("ghi")],
        diffuse=millivolts("dhi", 13.3176),
    )
    assert record[0].value == pytest.approx(16.748, PYRANOMETERS)
    assert found.conditions.series == pytest.approx(212, abs=5)
    assert {each.half for each in found.bins} == {"morning", "afternoon"}
    # The separate implementation has its own screen, and allows for refraction, which tells only under a low sun.
    bins = {(each.half, each.angle): each.sensitivity for each in found.angular.bins}
    morning, afternoon = ([bins[half, angle] for angle in range(28, 61, 8)] for half in ("morning", "afternoon"))
    assert morning == pytest.approx([16.774, 16.790, 16.772, 16.710, 16.686], PYRANOMETERS)
    assert afternoon == pytest.approx([16.773, 16.747, 16.782, 16.778, 16.765], PYRANOMETERS)
    assert found.angular.at_45 == pytest.approx(16.768, PYRANOMETERS)


@pytest.mark.parametrize(("method", "expected"), [("iso9847-series", 0.9791), ("iso9847-robust", 0.9792)])
def test_tucson_has_a_result_though_one_day_is_too_few(shared, method, expected):
    record, (found,) = run(
        shared,
        method,
        {"latitude": 32.22969, "longitude": -110.95534, "altitude": "786 m"},
        [{"files": ["tucson-2018/midc_raw_20181018.txt"], "timezone": "UTC-07:00"}],
        irradiance("Global Horiz (tracker) [W/m^2]", sensitivity=UNITY),
        [irradiance("Global Horiz (platform) [W/m^2]")],
        diffuse=irradiance("Diffuse Horiz [W/m^2]"),
    )
    assert record[0].value == pytest.approx(expected, PYRANOMETERS)
    assert record.conforms is False
    assert unmet(found)["At least 2 days"] == "missed"


def test_davos_two_loggers_on_their_own_clocks(shared):
    from metrolib.data import DataSource, read_source

    fast = {"files": [str(shared / "data/davos-2025/LOG251008-0905.csv")], "timezone": "UTC"}
    channel = next(name for name in read_source(DataSource(**fast)).names if "adiation" in name)
    record, (found,) = run(
        shared,
        "procedure-b",
        {"latitude": 46.8143, "longitude": 9.8458, "altitude": "1588 m"},
        [fast, {"files": ["davos-2025/IPC_DNI_*.dat"], "timezone": "UTC+01:00"}],
        irradiance(channel, sensitivity=UNITY),
        [{"column": "Vraw_mV_Adam", "unit": "uV"}],
    )
    assert record[0].value == pytest.approx(8.065, PYRHELIOMETERS)
    assert found.conditions.readings == pytest.approx(176, abs=5)
