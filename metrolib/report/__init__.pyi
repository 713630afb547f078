# The public names. Each module is loaded on first use.
from .certificate import checklist
from .certificate.content import ChecklistItem
from .explanation import Explanation, explain
from .output.folder import write
from .output.screen import show

__all__ = [
    "ChecklistItem",
    "Explanation",
    "checklist",
    "explain",
    "show",
    "write",
]
