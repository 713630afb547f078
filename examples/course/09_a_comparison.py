# %% [markdown]
# # 9. A comparison
#
# A budget holds only what its author thought of. To test it, several laboratories measure the same item.
# Their **reference value** is usually the mean weighted by 1/u². A laboratory's **degree of equivalence** is its
# deviation d from that value, with the expanded uncertainty U(d). The laboratory passes if its **En number**,
# d/U(d), is within ±1.
#
# Five **simulated** laboratories have calibrated one pyrheliometer. One of them is biased.

# %%
import matplotlib.pyplot as plt
import pandas as pd
from course import check, show

from metrolib import Comparison

results = pd.DataFrame(
    {
        "lab": ["A", "B", "C", "D", "E"],
        "value": [7.998, 8.001, 7.997, 8.014, 8.000],
        "u": [0.0086, 0.0090, 0.0086, 0.0087, 0.0093],
    }
)


def compare(**keys):
    record = Comparison(table=results, unit="µV/(W/m²)", **keys).evaluate()
    print(record["reference"], record.details["references"][0]["verdict"], sep="\n")
    rows = pd.DataFrame(record.details["participants"]).set_index("lab")
    print("En:", rows["en"].round(2).to_dict())
    return rows


independent = compare()

# %% [markdown]
# Every laboratory passes. But all five are traceable to the WRR, and its 0.1 % is most of each u. That error is the
# *same* for all of them, so it cannot explain a difference between them. It also does not become smaller in their mean.

# %%
wrr = [{"name": "WRR", "standard": "0.1 %"}]
shared = compare(shared=wrr)

for shift, rows, name in ((-0.1, independent, "taken as independent"), (0.1, shared, "sharing the WRR")):
    places = [place + shift for place in range(len(rows))]
    plt.errorbar(places, rows["deviation"], rows["deviation_expanded"], fmt="o", capsize=3, label=name)
plt.axhline(0, color="black", linewidth=0.8)
plt.xticks(range(len(shared)), shared.index)
plt.ylabel("d ± U(d), µV/(W/m²)")
plt.legend(loc="upper left")
show("09-equivalence")

# %% [markdown]
# Now laboratory D fails. The chi-squared (χ²) test also says that the results scatter more than their uncertainties
# explain. There are two ways to continue:
#
# - Assume that a few results are wrong, and leave them out.
# - Assume that every budget lacks a component, and add a variance τ² to each. Then nearly every laboratory passes.
#
# Here one result is far from four that agree, so the first way fits better, and metrolib says so. To be sure, you must
# find the cause.

# %%
subset = compare(shared=wrr, estimator="largest-consistent-subset")
print()
widened = compare(shared=wrr, estimator="paule-mandel")

# %% [markdown]
# ## Exercises
#
# **9a.** Two laboratories report 8.03 and 8.00, each with u = 0.02. What is En of the first against the second, with
# k = 2?
#
# **9b.** Of each u, 0.018 comes from one reference that both used. What is En now?

# %%
check("9a", None)
check("9b", None)
