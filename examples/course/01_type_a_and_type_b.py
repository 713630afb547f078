# %% [markdown]
# # 1. Type A and type B
#
# A result is not complete without a statement of its uncertainty. The rules for that are in the *Guide to the
# Expression of Uncertainty in Measurement* (GUM, JCGM 100). The GUM states every uncertainty as a standard deviation,
# the **standard uncertainty** u. There are two ways to find u:
#
# - **type A**: by statistics, from repeated readings (GUM 4.2);
# - **type B**: from anything else, such as a certificate, a data sheet or a display's last digit (GUM 4.3).
#
# The type only says how u was found. After that, both types are treated in the same way.
#
# In the example below, s is the standard deviation of the readings, and n is their number.

# %%
import matplotlib.pyplot as plt
import numpy as np
from course import check, show

from metrolib import Budget, Component, Input
from metrolib.gum import type_a

readings = [5.012, 5.009, 5.015, 5.011, 5.008, 5.013]
mean = type_a.mean(readings, unit="V")
print(f"mean {mean.value:.4f} V; one reading scatters by s = {mean.standard_deviation:.4f} V")
print(f"the mean's uncertainty is s/√n = {mean.standard_uncertainty:.4f} V")

# %% [markdown]
# To get a type B standard uncertainty, divide the stated figure by its **divisor**:
#
# | you are told | assume | divide by |
# |---|---|---|
# | an expanded uncertainty U, with its coverage factor k | normal | k |
# | limits ±a, and nothing more | rectangular | √3 |
# | limits ±a, with values near the middle more likely | triangular | √6 |
# | a display's step d | rectangular, with a = d/2 | √12 |

# %%
voltage = Input(
    readings=readings,
    unit="V",
    components=[
        Component(name="certificate", expanded="2 mV", k=2),
        Component(name="drift limit", half_width="3 mV"),
        Component(name="last digit", resolution="1 mV"),
    ],
)
result = Budget(model="V = reading", inputs={"reading": voltage}).evaluate()["V"]
components = result.to_frame().query("kind == 'component'")
print(components[["name", "type", "distribution", "divisor", "standard_uncertainty"]])
print(result)

# %% [markdown]
# To combine independent uncertainties, add their squares and take the square root. More readings reduce only the
# type A part, so after some time they no longer help.

# %%
n = np.arange(2, 101)
part_a = 1000 * mean.standard_deviation / np.sqrt(n)
part_b = 1000 * np.sqrt(result.standard_uncertainty**2 - mean.standard_uncertainty**2)
plt.plot(n, np.hypot(part_a, part_b), label="combined")
plt.plot(n, part_a, label="type A")
plt.axhline(part_b, color="grey", linestyle="--", label="type B")
plt.gca().set(xlabel="number of readings", ylabel="u (mV)", ylim=(0, None))
plt.legend(loc="center right")
show("01-more-readings")

# %% [markdown]
# ## Exercises
#
# Put your answer in place of `None`, as a plain number, and run the lesson again.
#
# **1a.** A thermometer reads 20.1, 20.4, 20.2, 20.5 and 20.3 °C. What is the standard uncertainty of the mean, in K?
#
# **1b.** A display has steps of 0.01 mV. What standard uncertainty does that add, in mV?
#
# **1c.** A certificate gives U = 0.5 % (k = 2), and drift is within ±0.3 %. What is their combined u, in %?

# %%
check("1a", None)
check("1b", None)
check("1c", None)
