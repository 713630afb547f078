# %% [markdown]
# # 3. Correlation
#
# Adding squares assumes that the errors are independent. If the errors of two inputs are related, with the correlation
# coefficient r, the law of propagation has the further term 2·c₁·c₂·u₁·u₂·r (GUM 5.2.2). A positive r makes the
# uncertainty of a sum larger, and that of a difference smaller.

# %%
import matplotlib.pyplot as plt
import numpy as np
from course import check, show

from metrolib import Budget, Component, Input
from metrolib.gum import correlation


def sum_and_difference(r):
    return Budget(
        model={"equations": ["total = a + b", "difference = a - b"], "outputs": {"total": "", "difference": ""}},
        inputs={"a": Input(value=10, standard=1), "b": Input(value=8, standard=1)},
        correlations=[{"between": ["a", "b"], "r": r}],
        monte_carlo={"enabled": False},
    ).evaluate()


coefficients = np.linspace(-1, 1, 61)
records = [sum_and_difference(r) for r in coefficients]
for name in ("total", "difference"):
    plt.plot(coefficients, [record[name].standard_uncertainty for record in records], label=name)
plt.gca().set(xlabel="correlation coefficient r", ylabel="u")
plt.legend()
show("03-sum-and-difference")

# %% [markdown]
# In practice you seldom know r. Correlation comes from a **shared source** of uncertainty, such as one reference or one
# voltmeter. Give that source an `id`, and metrolib finds the correlation. Here two pyranometers, which measure the
# sunlight from the whole sky, are calibrated against one reference.


# %%
def calibrate(name, value):
    components = [
        Component(name="reference", standard="0.6 %", id="certificate of our reference"),
        Component(name="transfer", standard="0.2 %"),
    ]
    return Budget(title=name, model="S = x", inputs={"x": Input(value=value, components=components)}).evaluate()["S"]


east, west = calibrate("east", "8.51 µV/(W/m²)"), calibrate("west", "9.07 µV/(W/m²)")
ratio = Budget(model="q = a / b", inputs={"a": east, "b": west}).evaluate()["q"]
print(f"each has u = {east.relative_standard_uncertainty:.2%}, and r = {correlation([east, west])[0, 1]:.2f}")
print(f"their ratio has only u = {ratio.relative_standard_uncertainty:.2%}: the reference cancels")

# %% [markdown]
# ## Exercises
#
# **3a.** Two inputs have u = 1 each, and r = 0.5. What is u of their difference?
#
# **3b.** Ten resistors were compared with one standard, which gives each u = 0.1 Ω. There is no other uncertainty.
# What is u of all ten in series, in Ω? (GUM 5.2.2 has this example.)
#
# **3c.** With a transfer term of 0.1 % in place of 0.2 %, what is the ratio's relative u, in %?

# %%
check("3a", None)
check("3b", None)
check("3c", None)
