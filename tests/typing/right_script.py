"""A user's script that is right. Neither type checker may object to it, and it runs."""

from pathlib import Path
from typing import assert_type

import numpy as np
import pint

from metrolib import Budget, Campaign, Comparison, Component, Input, Model, Record, Result
from metrolib.data import DataSource
from metrolib.gum import Coverage, MonteCarlo
from metrolib.solar import Instrument, Position, Reference, Sensor, Site

units = pint.get_application_registry()

voltage = Input(
    value="6.137 mV",
    components=[
        Component(name="accuracy", distribution="rectangular", half_width="4.3 µV"),
        {"name": "calibration", "expanded": "0.64 µV", "k": 2},
    ],
)
budget = Budget(
    model=Model(equations=["R = V / E"], outputs={"R": "µV/(W/m²)"}),
    inputs={"V": voltage, "E": Input(value=units.Quantity(700, "W/m^2"), standard="0.1 %")},
    coverage=Coverage(k=2),
    monte_carlo=MonteCarlo(trials=1000),
)
record = budget.evaluate()
assert_type(record, Record)
assert_type(record["R"], Result)
assert_type(record["R"].standard_uncertainty, float)
assert_type(budget.coverage, Coverage)
assert_type(budget.inputs["V"], Input)

tables = {"x": {"value": "1 m", "standard": "1 mm"}}
Budget(model="y = 2*x", inputs=tables, coverage={"k": 2}, monte_carlo=False)
Budget(model=lambda x: 2 * x, inputs={"x": Input(readings=np.array([1.0, 1.1, 0.9]), unit="m")})

campaign = Campaign(
    method="iso9847-series",
    site=Site(latitude=55.79, longitude=12.52, altitude="50 m"),
    data=[DataSource(files=[Path("logger.csv")], timezone="UTC", stamp="end")],
    reference=Reference(column="ref", unit="mV", sensitivity={"value": "8.02 µV/(W/m²)", "standard": "0.7 %"}),
    test=[Instrument(name="roof", column="test", unit="mV", iso_class="A")],
    position=Position(tilt="30°"),
    temperature=Sensor(column="air", unit="°C"),
    type_a="correlated",
)
assert_type(campaign.test, tuple[Instrument, ...])
assert_type(campaign.site, Site | None)

Comparison(participants=[{"lab": "A", "value": 1.0, "standard": 0.1}, {"lab": "B", "value": 1.1, "standard": 0.1}])
