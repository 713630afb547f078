"""A user's script with plain slips. Both type checkers must find each line that is marked, and no other."""

from metrolib import Budget, Campaign, Comparison, Component, Input
from metrolib.solar import Instrument, Reference, Site

reference = Reference(column="ref", unit="mV", sensitivity={"value": "8.02 µV/(W/m²)"})
test = [Instrument(name="roof", column="test", unit="mV")]

Input(value="1 V", standrad="1 mV")  # slip: a misspelt key
Component(distribution="rectangle", half_width="1 mV")  # slip: a wrong literal
Budget(inputs={"x": {"value": 1}})  # slip: no model
Site(latitude=55.79)  # slip: no longitude
Campaign(method="iso9847-series", reference=reference, test=test, type_a="corelated")  # slip: a wrong literal
Campaign(method="iso9847-series", reference=reference, test="roof")  # slip: text for a table
Comparison(estimator="weighted-average")  # slip: a wrong literal
print(Budget(model="y = x").coverage.probabilty)  # slip: a misspelt attribute
print(Budget(model="y = x").evaluate()["y"].uncertainty_of_it)  # slip: no such field
