# %% [markdown]
# # 8. From the WRR to the field, and WRR against SI
#
# Solar irradiance is traceable to the **World Radiometric Reference** (WRR), which a group of cavity radiometers at
# Davos defines. A laboratory's cavity radiometer gets a correction there, its *WRR factor*. That cavity then calibrates
# a reference pyrheliometer, which calibrates field instruments. Each step of this chain keeps all the uncertainty of
# the earlier steps, and adds its own. The readings are **simulated**.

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
# No number was typed again. Each result was passed on with all its sources of uncertainty. So the last result still
# shows the contribution of the WRR, which is 0.1 % at every step.

# %%
links = {"reference pyrheliometer": standard, "field pyrheliometer": field, "a day's irradiation": day}
plt.bar(list(links), [100 * result.relative_standard_uncertainty for result in links.values()], label="total")
plt.bar(list(links), [100 * abs(r.contributions["WRR"]) / r.value for r in links.values()], label="from the WRR")
plt.ylabel("standard uncertainty (%)")
plt.legend()
show("08-chain")

# %% [markdown]
# The WRR is a convention, and reads about 0.34 % higher than the International System of Units (SI). There are
# three correct ways to state a result:
#
# | scale | the irradiance | further standard uncertainty |
# |---|---|---|
# | `WRR` | as measured | none beyond the WRR's own 0.3 %/3 |
# | `WRR-SI` | as measured, but claimed as SI | 0.3 %/√3, for the uncorrected difference |
# | `SI` | divided by 1.00336 | 0.092 %, for that correction |
#
# Take care with the direction. Lower irradiance for the same voltage means a **higher** sensitivity.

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
