"""What the forms call each key. Fields and messages both take their names from here."""

from __future__ import annotations

from metrolib.workbench.state.key_paths import KeyPath
from metrolib.workbench.state.key_types import KeyType

_LABELS = {
    "accept": "Accepted finding",
    "data": "Logger files",
    "diffuse": "Diffuse irradiance",
    "dof": "Degrees of freedom",
    "exclude": "Exclusion",
    "expanded": "Expanded uncertainty",
    "half_width": "Half-width",
    "horizontal": "Global horizontal",
    "lab": "Laboratory",
    "labs": "Laboratories",
    "limit_half_width": "Half-width of a limit",
    "monte_carlo": "Monte Carlo",
    "reference_lab": "Reference laboratory",
    "sigma_pt": "σ_pt",
    "stamp": "Time stamp",
    "standard": "Standard uncertainty",
    "test": "Test instrument",
    "timezone": "Time zone",
    "truncate_dof": "Truncate the degrees of freedom",
    "u_x": "Uncertainty of x",
    "u_y": "Uncertainty of y",
}
"""The keys whose own name would not make a plain label."""
_SYMBOLS = ("k", "n", "r", "x", "y")
_CAPITALS = ("a", "b", "cmc", "dcc", "dhi", "dni", "ghi", "poa", "wrr")


def label_of(name: str | int) -> str:
    """A key's name as a label.

    >>> label_of("logged_with"), label_of("wrr_factor"), label_of("k"), label_of("dof")
    ('Logged with', 'WRR factor', 'k', 'Degrees of freedom')
    """
    name = str(name)
    if name in _SYMBOLS:
        return name
    words = " ".join(word.upper() if word in _CAPITALS else word for word in name.split("_"))
    return _LABELS.get(name) or words[:1].upper() + words[1:]


def place_label(table: KeyType, path: KeyPath) -> str:
    """The labels that lead from a table to a key within it. A name that the user chose stays as it is."""
    labels: list[str] = []
    for step in path:
        if isinstance(step, int):
            labels.append(f"{labels.pop()} {step + 1}" if labels else f"Number {step + 1}")
        else:
            labels.append(label_of(step) if table.has_key(step) else step)
        table = table.child(step)
    return " › ".join(labels)
