"""The exercises, solved with metrolib. Run it after lesson 10, or read the solution that you need."""

import numpy as np
from course import check

from metrolib import Budget, Campaign, Comparison, Component, Input
from metrolib.compare import Participant
from metrolib.gum import Conformity, coverage_factor, type_a
from metrolib.solar import Simulation


def solve(model, inputs, **keys):
    return Budget(model=model, inputs=inputs, **keys).evaluate()[0]


def one_input(*components, value=0):
    return solve("y = x", {"x": Input(value=value, components=components)})


check("1a", type_a.mean([20.1, 20.4, 20.2, 20.5, 20.3]).standard_uncertainty)
check("1b", one_input(Component(resolution=0.01)).standard_uncertainty)
check("1c", one_input(Component(expanded=0.5, k=2), Component(half_width=0.3)).standard_uncertainty)

R = solve("R = V / E", {"V": 6137, "E": Input(value=700, standard="0.1 %")})
check("2a", next(row.sensitivity for row in R.budget if row.name == "E"))
inputs = {"V": Input(value="10 V", standard="0.1 %"), "R": Input(value="50 Ω", standard="0.15 %")}
check("2b", solve({"equations": ["P = V^2 / R"], "outputs": {"P": "mW"}}, inputs).standard_uncertainty)

inputs = {name: Input(value=1, standard=1) for name in "ab"}
check("3a", solve("y = a - b", inputs, correlations=[{"between": ["a", "b"], "r": 0.5}]).standard_uncertainty)
resistors = {f"R{number}": Input(value="1000 Ω", standard="0.1 Ω", id="the standard") for number in range(10)}
check("3b", solve("R = " + " + ".join(resistors), resistors).standard_uncertainty)
components = [Component(standard="0.6 %", id="reference"), Component(standard="0.1 %")]
inputs = {"a": Input(value=8.51, components=components), "b": Input(value=9.07, components=components)}
check("3c", 100 * solve("q = a / b", inputs).relative_standard_uncertainty)

check("4a", coverage_factor(3, 0.95))
check("4b", one_input(Component(standard=0.3, dof=4), Component(standard=0.4)).dof)

check("5a", solve("y = x^2", {"x": Input(value=0, standard=0.5)}).monte_carlo.mean)
inputs = {name: Input(value=0, half_width=1) for name in "ab"}
check("5b", solve("y = a + b", inputs, coverage={"probability": 0.95}).monte_carlo.interval[1])

# In lesson 6 itself these two are calibrate("9.03 µV/(W/m²)") and calibrate(expanded="0.6 %").
site = {"latitude": 37.1, "longitude": -2.4}
pair = [{"name": "standard", "sensitivity": "9.12 µV/(W/m²)"}, {"name": "roof", "sensitivity": "8.5 µV/(W/m²)"}]
certificate = {"value": "9.03 µV/(W/m²)", "expanded": "0.6 %", "k": 2}
roof = Campaign(
    method="iso9847-series",
    site=site,
    data={"frame": Simulation(site=site, start="2025-06-10", interval="30 s", instruments=pair).to_frame()},
    reference={"column": "standard", "unit": "mV", "sensitivity": certificate},
    test={"column": "roof", "unit": "mV"},
    components=["transfer", "directional"],
).evaluate()["roof"]
check("6a", roof.value)
check("6b", 100 * roof.relative_expanded_uncertainty)

check("7a", np.sqrt((1 + 0.8) / (1 - 0.8)))
check("7b", type_a.mean([7.497, 7.499, 7.501, 7.503]).standard_uncertainty)

check("8a", 1000 / 1.00336)
check("8b", 8.767 * 1000 / (1000 / 1.00336))  # the same voltage, over the SI irradiance
scale = one_input(Component(expanded="0.3 %", k=3), Component(half_width="0.3 %"), value=1)
check("8c", 100 * scale.relative_standard_uncertainty)

two = [Participant(lab="first", value=8.03, standard=0.02), Participant(lab="second", value=8.00, standard=0.02)]
for exercise, shared in (("9a", []), ("9b", [{"name": "reference", "standard": 0.018}])):
    check(exercise, Comparison(participants=two, shared=shared).evaluate().details["bilateral"][0]["en"])

result = one_input(Component(standard=0.2), value=0.8)
check("10a", Conformity(upper=1).decide(result).probability)
check("10b", Conformity(upper=1, rule="guarded").decide(result).acceptance_upper)
check("10c", Conformity(upper=1, rule="non-binary").decide(result).outcome)
