# %% [markdown]
# # 9. A comparison
#
# A budget holds only what its author thought of. The test of it is to let several laboratories measure one thing.
# Their **reference value** is usually the mean weighted by 1/u². A laboratory's **degree of equivalence** is its
# deviation d from that value, with the expanded uncertainty U(d), and it passes if En = d/U(d) is within ±1.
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
# Everyone passes. But all five trace to the WRR, and its 0.1 % is most of each u. It is the *same* error in all of
# them, so it cannot make them differ, and it must not excuse a difference. Nor does it average out of the reference.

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
# Now D stands out, and the χ² test says that the results do not fit their weighted mean. There are two ways on. One
# takes a few results to be wrong, and leaves them out. The other takes all budgets to lack something, and adds a
# variance τ² to each, after which nearly everyone passes. Here the pattern, one result far from
# four that agree, speaks for the first, and metrolib says so. Only finding the cause settles it.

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
