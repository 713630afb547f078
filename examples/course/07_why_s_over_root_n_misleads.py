# %% [markdown]
# # 7. Why s/√N misleads
#
# The mean of N readings with the standard deviation s has the uncertainty s/√N only if the readings are **independent**
# (GUM 4.2.7). A logger's readings are not. Wind, temperature and haze change slowly, so each reading is much like the
# one before. This is called **autocorrelation**. Logging faster then adds readings, but no information.
#
# These two simulated series have the same s and the same N. In the second, the correlation coefficient between one
# reading and the next is ρ = 0.95.

# %%
import matplotlib.pyplot as plt
import numpy as np
from course import check, show
from scipy.signal import lfilter

from metrolib import Campaign
from metrolib.gum import coverage_factor, type_a
from metrolib.solar import Simulation

random = np.random.default_rng(1)


def series(rho, count=2000):
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], random.normal(size=count + 200))[200:]


figure, panels = plt.subplots(2, sharex=True, sharey=True)
for axes, rho in zip(panels, (0, 0.95), strict=True):
    axes.plot(series(rho), linewidth=0.5)
    axes.set(ylabel=f"ρ = {rho}")
panels[1].set(xlabel="number of the reading")
show("07-two-series")

# %% [markdown]
# The true mean is 0. How often does a 95 % interval hold it? For such a series, the uncertainty of the mean is larger
# than s/√N by the factor √((1 + ρ)/(1 − ρ)), here 6.2. `type_a.autocorrelated` estimates it from the readings.

# %%
experiments = [series(0.95) for _ in range(300)]
for name, estimator in (("s/√N", type_a.mean), ("with the autocorrelation", type_a.autocorrelated)):
    means = [estimator(each) for each in experiments]
    covered = [abs(mean.value) <= coverage_factor(mean.dof, 0.95) * mean.standard_uncertainty for mean in means]
    print(f"{name}: {np.mean(covered):.0%} of the intervals hold the true value")

# %% [markdown]
# Results also differ from day to day, and the readings of one day cannot show that. By default, a calibration uses the
# published rule of its method. With `type_a = "correlated"`, it allows for autocorrelation and for these differences.

# %%
site = {"latitude": 37.1, "longitude": -2.4}
wander = {"noise": "0.05 %", "correlated_noise": "0.1 %", "day_to_day": "0.1 %"}
readings = Simulation(
    site=site,
    start="2025-06-10",
    days=6,
    instruments=[
        {"name": "standard", "kind": "pyrheliometer", "sensitivity": "8 µV/(W/m²)"},
        {"name": "field", "kind": "pyrheliometer", "sensitivity": "7.5 µV/(W/m²)", **wander},
    ],
).to_frame()
for rule in ("published", "correlated"):
    record = Campaign(
        method="procedure-b",
        site=site,
        data={"frame": readings},
        reference={"column": "standard", "unit": "mV", "sensitivity": "8 µV/(W/m²)"},  # exact, to show type A alone
        test={"column": "field", "unit": "mV"},
        type_a=rule,
        monte_carlo={"enabled": False},
    ).evaluate()
    print(f"{rule}: {record['field'].statement}; the true value is 7.5")

# %% [markdown]
# ## Exercises
#
# **7a.** Neighbouring readings correlate with ρ = 0.8. By what factor is s/√N too small?
#
# **7b.** Four days give the means 7.497, 7.499, 7.501 and 7.503 µV/(W/m²). What is the standard uncertainty of their
# mean, from the days alone, in µV/(W/m²)?

# %%
check("7a", None)
check("7b", None)
