# %% [markdown]
# # 6. A pyranometer from raw data
#
# A pyranometer is calibrated outdoors beside a reference (ISO 9847). Both see the same sky, so the ratio of their
# voltages V is the ratio of their sensitivities S: S = S_ref · V/V_ref.
#
# The readings here are **simulated**, so we know the true sensitivity: 8.5 µV/(W/m²). Like a real pyranometer, ours
# has noise, a zero offset, and an error that grows when the sun is low.

# %%
import matplotlib.pyplot as plt
from course import check, show

from metrolib import Campaign
from metrolib.solar import CampaignDetails, Simulation

site = {"latitude": 37.1, "longitude": -2.4}
faults = {"noise": "0.15 %", "offset": "-3 W/m²", "cosine_error": "-1 %"}
readings = Simulation(
    site=site,
    start="2025-06-10",
    days=3,
    interval="30 s",
    clouds=0.15,
    instruments=[
        {"name": "standard", "sensitivity": "9.12 µV/(W/m²)", "noise": "0.05 %"},
        {"name": "roof", "sensitivity": "8.5 µV/(W/m²)", **faults},
    ],
).to_frame()[["standard", "roof"]]

day = readings.loc["2025-06-10"].query("standard > 0.2")
hours = day.index.hour + day.index.minute / 60
figure, (upper, lower) = plt.subplots(2, sharex=True, figsize=(7, 4.5))
upper.plot(hours, day["standard"], linewidth=0.8)
upper.set(ylabel="reference (mV)")
lower.plot(hours, 9.12 * day["roof"] / day["standard"], ".", markersize=2)
lower.axhline(8.5, color="black", linewidth=0.8)
lower.set(xlabel="hour (UTC)", ylabel="S (µV/(W/m²))", ylim=(8.1, 8.6))
show("06-raw-readings")

# %% [markdown]
# The ratio is wrong at low sun and under clouds. So ISO 9847 leaves out such readings, which is called **screening**.
# It groups the other readings in short series, and averages the series. The zero offset is measured at night.


# %%
def calibrate(sensitivity="9.12 µV/(W/m²)", expanded="1.2 %"):
    certificate = {"value": sensitivity, "expanded": expanded, "k": 2}
    return Campaign(
        method="iso9847-series",
        site=site,
        data={"frame": readings},
        reference={"column": "standard", "unit": "mV", "sensitivity": certificate},
        test={"column": "roof", "unit": "mV", "offset": "night"},
        components=["transfer", "directional"],
    ).evaluate()


record = calibrate()
treatment = CampaignDetails.model_validate(record.details).calibrations[0].treatments[0]
for step in treatment.screening:
    if step.taken:
        print(f"{step.taken:5} removed, {step.left:5} remain: {step.name}")
print(record)

# %% [markdown]
# The interval holds the true value. The budget shows where the uncertainty comes from. With thousands of readings, the
# type A term is very small. The largest term is the certificate of the reference.

# %%
budget = record["roof"].to_frame()
print(budget.query("kind == 'component'")[["name", "type", "share"]].round(4))

# %% [markdown]
# ## Exercises
#
# **6a.** The reference comes back from recalibration with 9.03 µV/(W/m²). What is the roof instrument's sensitivity
# with that value, in µV/(W/m²)?
#
# **6b.** A better reference has U = 0.6 %. What is the result's relative expanded uncertainty then, in %?

# %%
check("6a", None)
check("6b", None)
