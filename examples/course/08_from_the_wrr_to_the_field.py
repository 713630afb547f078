# %% [markdown]
# # 8. From the WRR to the field, and WRR against SI
#
# Solar irradiance is traced to the **World Radiometric Reference**, a group of cavity radiometers at Davos. A
# laboratory's cavity gets a *WRR factor* there, and calibrates a reference pyrheliometer, which calibrates field
# instruments. Each link hands on all the uncertainty that it got, and adds its own. The readings are **simulated**.

# %%
import matplotlib.pyplot as plt
from course import check, show

from metrolib import Campaign, FieldIrradiance
from metrolib.solar import Simulation

site = {"latitude": 37.1, "longitude": -2.4}
instruments = [
    {"name": "cavity", "kind": "cavity", "sensitivity": 1 / 0.9973, "noise": "0.03 %"},
    {"name": "standard", "kind": "pyrheliometer", "sensitivity": "8.767 µV/(W/m²)", "noise": "0.05 %"},
    {"name": "field", "kind": "pyrheliometer", "sensitivity": "7.95 µV/(W/m²)", "noise": "0.05 %"},
]


def campaign(start, **keys):
    readings = Simulation(site=site, start=start, days=4, instruments=instruments).to_frame()
    common = {"site": site, "data": {"frame": readings}, "wind": {"column": "wind_speed", "unit": "m/s"}}
    return Campaign(logger="keysight-34970a", monte_carlo={"enabled": False}, **common, **keys).evaluate()[0]


def against_the_cavity(scale):
    factor = {"value": 0.9973, "sigma": 0.0006, "n": 280}
    cavity = {"column": "cavity", "unit": "W/m²", "class": "AA", "wrr_factor": factor}
    test = {"column": "standard", "unit": "mV"}
    return campaign("2025-06-02", method="procedure-a", scale=scale, reference=cavity, test=test)


standard = against_the_cavity("WRR")
field = campaign(
    "2025-06-16",
    method="procedure-b",
    reference={"column": "standard", "unit": "mV", "class": "A", "sensitivity": standard},
    test={"column": "field", "unit": "mV"},
)
day = FieldIrradiance(
    site=site,
    data={"frame": Simulation(site=site, start="2025-07-01", days=1, instruments=instruments).to_frame()},
    dni={"column": "field", "unit": "mV", "class": "B", "sensitivity": field},
    monte_carlo={"enabled": False},
).evaluate()[0]
print(standard, field, day, sep="\n")

# %% [markdown]
# No number was retyped: each result went on whole, with its sources. So the last one still knows how much of it is the
# WRR's, which is the same 0.1 % all along.

# %%
links = {"reference pyrheliometer": standard, "field pyrheliometer": field, "a day's irradiation": day}
plt.bar(list(links), [100 * result.relative_standard_uncertainty for result in links.values()], label="in all")
plt.bar(list(links), [100 * abs(r.contributions["WRR"]) / r.value for r in links.values()], label="from the WRR")
plt.ylabel("standard uncertainty (%)")
plt.legend()
show("08-chain")

# %% [markdown]
# The WRR is a convention, and reads about 0.34 % higher than the SI. There are three honest ways to state a result:
#
# | scale | the irradiance | further standard uncertainty |
# |---|---|---|
# | `WRR` | as measured | none beyond the WRR's own 0.3 %/3 |
# | `WRR-SI` | as measured, but claimed as SI | 0.3 %/√3, for the gap that is left in |
# | `SI` | divided by 1.00336 | 0.092 %, for that correction |
#
# Mind the direction. Lower irradiance for the same voltage means a **higher** sensitivity.

# %%
for scale in ("WRR", "WRR-SI", "SI"):
    print(against_the_cavity(scale))

# %% [markdown]
# ## Exercises
#
# **8a.** A cavity reads 1000 W/m² on the WRR. What is that on the SI scale, in W/m²?
#
# **8b.** A sensitivity is 8.767 µV/(W/m²) on the WRR. What is it on the SI scale?
#
# **8c.** What relative standard uncertainty do the scale's two terms together give a `WRR-SI` result, in %?

# %%
check("8a", None)
check("8b", None)
check("8c", None)
