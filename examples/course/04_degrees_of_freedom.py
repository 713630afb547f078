# %% [markdown]
# # 4. Degrees of freedom
#
# A standard deviation from a few readings is itself uncertain, and is often too small by chance. The **degrees of
# freedom** ν say how well it is known. For n readings, ν = n − 1. Let us measure a true value of 0 many times, with
# three readings each time, and count how often the interval ± k·u holds the true value.

# %%
import matplotlib.pyplot as plt
import numpy as np
from course import check, show

from metrolib import Budget, Component, Input
from metrolib.gum import coverage_factor

readings = np.random.default_rng(1).normal(size=(100_000, 3))
error, u = readings.mean(axis=1), readings.std(axis=1, ddof=1) / np.sqrt(3)
for k in (1.96, coverage_factor(2, 0.95)):
    print(f"k = {k:.2f} covers the true value in {np.mean(np.abs(error) <= k * u):.1%} of the measurements")

# %% [markdown]
# The normal distribution's k = 1.96 covers less than 95 % here. So take k from Student's t distribution (GUM G.3).
# This matters most below about ten degrees of freedom.

# %%
dof = np.arange(2, 31)
plt.plot(dof, [coverage_factor(int(each), 0.95) for each in dof], "o-")
plt.axhline(1.96, color="grey", linestyle="--")
plt.gca().set(xlabel="degrees of freedom", ylabel="k for 95 %")
show("04-coverage-factor")

# %% [markdown]
# A budget mixes well known and poorly known terms. The **Welch-Satterthwaite** formula (GUM G.4.1) gives the result
# effective degrees of freedom, ν = u⁴ / Σ (cᵢuᵢ)⁴/νᵢ. A type B term usually counts as exactly known, with ν = ∞. Few
# readings therefore raise k only if their term dominates.

# %%
for certificate in ("0.02 mV", "0.2 mV", "1 mV"):
    signal = Input(readings=[7.1, 7.4, 7.0, 7.5], unit="mV", components=[Component(standard=certificate)])
    budget = Budget(model="y = x", inputs={"x": signal}, coverage={"probability": 0.95}, monte_carlo={"enabled": False})
    y = budget.evaluate()["y"]
    print(f"type B of {certificate:>7}: ν = {y.dof:7.1f}, k = {y.coverage_factor:.2f}, {y.statement}")

# %% [markdown]
# ## Exercises
#
# **4a.** What is k for 95 %, if the only uncertainty is that of the mean of four readings?
#
# **4b.** A type A term of 0.3, from five readings, is combined with a type B term of 0.4. What are the effective
# degrees of freedom?

# %%
check("4a", None)
check("4b", None)
