import pytest

from metrolib import Budget

FIRST = """
title = "First"
model = { equations = ["R = V / E"], outputs = { R = "uV/(W/m^2)" } }
monte_carlo = { trials = 2000 }
[inputs.V]
readings = { file = "logs/volts.csv" }
unit = "mV"
[inputs.E]
value = "700 W/m^2"
components = [{ name = "cavity", standard = "0.1 %" }, { name = "tracking", half_width = "0.05 %" }]
"""
SECOND = """
title = "Second"
model = { equations = ["E = V / R"], outputs = { E = "W/m^2" } }
monte_carlo = { trials = 2000 }
inputs.V = { value = "5 mV", standard = "2 uV" }
inputs.R = { record = "first/record.json" }
"""


@pytest.fixture
def lab(tmp_path):
    """Two stored records: `first` from a file of simulated readings, and `second` from `first`."""
    folder = tmp_path / "lab"
    (folder / "logs").mkdir(parents=True)
    (folder / "logs/volts.csv").write_text("V\n6.131\n6.139\n6.135\n6.142\n6.137\n6.133\n")
    for name, text in (("first", FIRST), ("second", SECOND)):
        (folder / f"{name}.toml").write_text(text)
        Budget.from_file(folder / f"{name}.toml").evaluate().save(folder / name / "record.json")
    return folder
