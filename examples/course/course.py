"""What the lessons share: `show` for a plot, and `check` for an answer. The answers are in this file."""

import math
import sys
from pathlib import Path

import matplotlib.pyplot as plt

IN_NOTEBOOK = "ipykernel" in sys.modules
if not IN_NOTEBOOK:
    plt.switch_backend("Agg")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page lacks some symbols
plt.rcParams.update({"figure.figsize": (7, 3.2), "figure.constrained_layout.use": True})
plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "axes.formatter.useoffset": False})

# Each answer is worked out here without metrolib: the value, its relative tolerance, and a hint.
ANSWERS = {
    "1a": (math.sqrt(0.025 / 5), 0.01, "It is s/√n, and s has n − 1 in its denominator."),
    "1b": (0.005 / math.sqrt(3), 0.01, "The half-width is half a step."),
    "1c": (math.hypot(0.5 / 2, 0.3 / math.sqrt(3)), 0.01, "Make each a standard uncertainty, then add the squares."),
    "2a": (-6137 / 700**2, 0.01, "Differentiate V/E by E, with V in µV, and keep the sign."),
    "2b": (2000 * math.hypot(2 * 0.001, 0.0015), 0.01, "A square doubles a relative uncertainty. Give it in mW."),
    "3a": (1.0, 0.01, "u² = 1 + 1 − 2r."),
    "3b": (1.0, 0.01, "Add fully correlated uncertainties directly, without squaring them."),
    "3c": (0.1 * math.sqrt(2), 0.01, "The reference cancels. The two transfer terms remain."),
    "4a": (3.182, 0.003, "Four readings have three degrees of freedom."),
    "4b": (0.5**4 / (0.3**4 / 4), 0.03, "Only the term with finite degrees of freedom is in the denominator."),
    "5a": (0.5**2, 0.02, "The mean of x² is the variance of x."),
    "5b": (2 * (1 - math.sqrt(0.05)), 0.01, "The sum is triangular. Ask for probability = 0.95."),
    # The lesson's own result is 0.2 % below the truth, for the cosine error; either may be scaled.
    "6a": (8.5 * 9.03 / 9.12, 0.004, "The result is proportional to the reference's sensitivity."),
    "6b": (2 * math.hypot(0.3, 0.25, 0.25), 0.03, "The transfer and directional terms stay the same."),
    "7a": (math.sqrt(1.8 / 0.2), 0.02, "The factor is √((1 + ρ)/(1 − ρ))."),
    "7b": (math.sqrt(20e-6 / 3 / 4), 0.01, "Treat the four means as four readings."),
    "8a": (1000 / 1.00336, 0.0001, "The WRR reads higher than the SI."),
    "8b": (8.767 * 1.00336, 0.0002, "The same voltage is divided by a lower irradiance."),
    "8c": (math.hypot(0.3 / 3, 0.3 / math.sqrt(3)), 0.01, "One has k = 3, and the other is rectangular."),
    "9a": (0.03 / (2 * math.hypot(0.02, 0.02)), 0.02, "En divides by the expanded uncertainty of the difference."),
    "9b": (0.03 / (2 * math.sqrt(2 * (0.02**2 - 0.018**2))), 0.02, "Take the shared variance out of both first."),
    "10a": ((1 + math.erf(1 / math.sqrt(2))) / 2, 0.005, "The limit is one standard uncertainty away."),
    "10b": (0.6, 0.01, "Subtract the guard band, U = 2u, from the limit."),
    "10c": ("conditional pass", 0, "It is inside the tolerance, but within U of the limit."),
}


def check(exercise, answer):
    """Say whether an answer is right, and return that. None means that there is no answer yet."""
    expected, tolerance, hint = ANSWERS[exercise]
    if answer is None:
        print(f"Exercise {exercise}: not answered yet.")
        return None
    if isinstance(expected, str):
        right = str(answer).strip().lower() == expected
    else:
        try:
            right = abs(float(answer) - expected) <= tolerance * abs(expected)
        except (TypeError, ValueError):
            right, hint = False, "Give a plain number, in the unit that the exercise names."
    print(f"Exercise {exercise}: " + ("right." if right else f"not yet. {hint}"))
    return right


def show(name):
    """Show the current plot in a notebook; from a script, save it as plots/NAME.png."""
    if IN_NOTEBOOK:
        plt.show()
        return
    path = Path("plots") / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    plt.savefig(path, dpi=110)
    plt.close()
    print(f"The plot is in {path}")
