# %% [markdown]
# # 2. A first budget
#
# Often the quantity that we want cannot be read directly. A **model** calculates it from input quantities. For example,
# a pyrheliometer measures the sun's beam. Its responsivity R is its voltage V divided by the irradiance E: R = V/E.
#
# A small error in an input changes the result y by that error times the **sensitivity coefficient** c, which is the
# derivative of the model. For independent inputs, the **law of propagation** (GUM 5.1.2) is u²(y) = Σ (cᵢ·uᵢ)².
#
# Below, E is measured with a cavity radiometer on the scale of the World Radiometric Reference (WRR).

# %%
import matplotlib.pyplot as plt
from course import check, show

from metrolib import Budget, Component, Input
from metrolib.report import explain

budget = Budget(
    title="Responsivity of a pyrheliometer",
    model={"equations": ["R = V / E"], "outputs": {"R": "µV/(W/m²)"}},
    inputs={
        "V": Input(
            value="6137 µV",
            components=[
                Component(name="voltmeter accuracy", half_width="4.3 µV"),
                Component(name="voltmeter certificate", expanded="0.64 µV", k=2),
            ],
        ),
        "E": Input(
            value="700 W/m²",
            components=[
                Component(name="WRR", expanded="0.3 %", k=3),
                Component(name="cavity radiometer", standard="0.015 %"),
            ],
        ),
    },
)
record = budget.evaluate()
R = record["R"]
print(R)

# %% [markdown]
# The number after ± is the **expanded uncertainty** U = k·u. With the coverage factor k = 2, the interval holds the
# true value with a probability of about 95 %. U is rounded to two significant digits, and the value to the same
# decimal place (GUM 7.2.6). `explain` shows each step, as you would calculate it on paper.

# %%
explain(record).show()

# %% [markdown]
# The largest term dominates, because the squares are added. If a second term is a third as large, removing it lowers
# u by only 5 %.

# %%
components = R.to_frame().query("kind == 'component'").sort_values("share")
plt.barh(components["name"], 100 * components["share"])
plt.xlabel("share of the variance (%)")
show("02-shares")

# %% [markdown]
# ## Exercises
#
# **2a.** What is the sensitivity coefficient of R to E above, in µV/(W/m²) for each W/m²?
#
# **2b.** P = V²/R, with V = 10 V (u = 0.1 %) and R = 50 Ω (u = 0.15 %). Write the budget. What is u(P), in mW?

# %%
check("2a", None)
check("2b", None)
