# %% [markdown]
# # 10. Pass or fail
#
# A customer asks whether an instrument's error is within ±1 %. You measure 0.8 %, with U = 0.3 %. The value is inside,
# but the true value may not be. You can state the **probability of conformity** (JCGM 106), and a decision by a
# **rule** agreed beforehand (ISO/IEC 17025 7.8.6, ILAC G8).

# %%
import matplotlib.pyplot as plt
import numpy as np
from course import check, show

from metrolib import Budget, Input
from metrolib.gum import Conformity


def measured(error, expanded=0.3):
    inputs = {"x": Input(value=error, expanded=expanded, k=2)}
    return Budget(model="error = x", inputs=inputs, monte_carlo={"enabled": False}).evaluate()["error"]


for rule in ("simple", "guarded", "non-binary"):
    decision = Conformity(lower=-1, upper=1, rule=rule).decide(measured(0.8))
    print(f"{rule:>10}: {decision.outcome}; it conforms with a probability of {decision.probability:.0%}")

# %% [markdown]
# The three rules give three outcomes for one measurement, so a statement of conformity must name its rule.
#
# - **Simple acceptance** passes every result inside the limits. An instrument that is measured exactly at a limit has
#   a 50 % probability that it does not conform.
# - **Guarded acceptance** narrows the limits by a guard band w = U. An instrument that passes then has a probability
#   of at most 2.3 % that it does not conform. But more good instruments fail.
# - The **non-binary** rule gives a conditional pass or a conditional fail to a result within w of a limit.

# %%
errors = np.linspace(0, 1.6, 81)
limits = Conformity(lower=-1, upper=1, rule="guarded")
for expanded in (0.1, 0.3, 0.6):
    decisions = [limits.decide(measured(error, expanded)) for error in errors]
    (curve,) = plt.plot(errors, [100 * decision.probability for decision in decisions], label=f"U = {expanded} %")
    plt.axvline(decisions[0].acceptance_upper, color=curve.get_color(), linestyle=":")
plt.axvline(1, color="black", linewidth=0.8)
plt.gca().set(xlabel="measured error (%); dotted: the acceptance limits", ylabel="probability of conformity (%)")
plt.legend()
show("10-conformity")

# %% [markdown]
# A smaller uncertainty gives a smaller guard band, so more good instruments pass.
#
# ## Exercises
#
# You measure 0.8 with u = 0.2, and there is only an upper limit, of 1.
#
# **10a.** What is the probability of conformity, as a fraction?
#
# **10b.** What is the largest value that guarded acceptance would pass?
#
# **10c.** What is the outcome by the non-binary rule? Give it as text.

# %%
check("10a", None)
check("10b", None)
check("10c", None)
