# %% [markdown]
# # 2. A first budget
#
# What we want is seldom read directly. A **model** gives it from input quantities: a pyrheliometer's responsivity is
# its voltage over the irradiance, R = V/E.
#
# A small error in an input moves the result by that error times the **sensitivity coefficient** c, the model's
# derivative. For independent inputs the **law of propagation** (GUM 5.1.2) is then u²(y) = Σ (cᵢ·uᵢ)².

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
# The ± is the **expanded uncertainty** U = k·u; with k = 2 it covers about 95 %. U has two digits, and the value ends
# where U does (GUM 7.2.6). `explain` works the budget through as you would on paper.

# %%
explain(record).show()

# %% [markdown]
# Since squares are added, the largest term rules. Removing a term a third of its size would lower u by only 5 %.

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
