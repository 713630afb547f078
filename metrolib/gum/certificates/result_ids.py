"""How a digital certificate marks a result whose name the customer is not to see."""

from __future__ import annotations

import hashlib


def result_id(name: str) -> str:
    """The XML id that stands for a name, such as that of a logger's column. Whoever knows the name finds the result."""
    return "result-" + hashlib.sha256(name.encode()).hexdigest()[:12]
