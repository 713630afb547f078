# %% [markdown]
# # 5. Where linearisation fails
#
# The law of propagation replaces the model by its tangent, which is called **linearisation**. It also assumes that the
# result has a normal or t distribution. **Monte Carlo** (JCGM 101) assumes neither. It draws each input from its
# distribution, calculates the result, and repeats that a million times. metrolib uses both methods, and says whether
# they agree (JCGM 101 clause 8).
#
# A sensor that should face the sun is tilted by the angle θ. Of the irradiance E it receives E·cos θ. At θ = 0 the
# slope of the cosine is zero, so the law finds no uncertainty from θ. But in fact every tilt loses light.

# %%
import matplotlib.pyplot as plt
import numpy as np
from course import check, show

from metrolib import Budget, Input


def tilted(angle):
    return Budget(
        model={"equations": ["G = E * cos(theta)"], "outputs": {"G": "W/m²"}},
        inputs={"E": Input(value="1000 W/m²", standard="0.3 W/m²"), "theta": Input(value=angle, standard="2°")},
    ).evaluate()


def draw(axes, result, title):
    histogram = result.monte_carlo.histogram
    edges = np.linspace(histogram.start, histogram.stop, len(histogram.density) + 1)
    axes.stairs(histogram.density, edges, fill=True, alpha=0.5, label="Monte Carlo")
    x, u = np.linspace(edges[0], edges[-1], 400), result.standard_uncertainty
    axes.plot(x, np.exp(-0.5 * ((x - result.value) / u) ** 2) / (u * np.sqrt(2 * np.pi)), label="law of propagation")
    axes.set(title=title, xlabel="G (W/m²)", yticks=[])


figure, panels = plt.subplots(1, 2)
for axes, angle in zip(panels, ("60°", "0°"), strict=True):
    record = tilted(angle)
    G = record["G"]
    low, high = G.monte_carlo.interval
    print(f"θ = {angle}: the law gives {G.statement}; Monte Carlo gives {low:.1f} to {high:.1f} W/m²")
    draw(axes, G, f"θ = {angle}")
panels[1].legend(loc="upper left")
show("05-cosine")

# %% [markdown]
# At 60° the two methods agree well. At 0° the law's interval is too narrow and in the wrong place, and the record
# warns of that.

# %%
print("\n".join(record.warnings))

# %% [markdown]
# A linear model can mislead too. Where one rectangular input dominates, u is right, but ±2u includes values that
# cannot occur.

# %%
y = Budget(model="y = x", inputs={"x": Input(value=0, half_width=1)}).evaluate()["y"]
print(f"U = {y.expanded_uncertainty:.2f}, but the interval ends at {y.monte_carlo.interval[1]:.2f}")

# %% [markdown]
# ## Exercises
#
# **5a.** y = x², where x is 0 with u = 0.5. The law gives y = 0. What is the mean of y by Monte Carlo?
#
# **5b.** y = a + b, where a and b are each 0 within limits of ±1. What is the upper end of the 95 % interval of y by
# Monte Carlo?

# %%
check("5a", None)
check("5b", None)
