"""Reports: views of a record, which compute nothing."""

from typing import TYPE_CHECKING, Any

from metrolib.report.explanation import Explanation, explain
from metrolib.report.output.folder import write
from metrolib.report.output.screen import show

if TYPE_CHECKING:
    from metrolib.report.certificate import checklist
    from metrolib.report.certificate.content import ChecklistItem

__all__ = ["ChecklistItem", "Explanation", "checklist", "explain", "show", "write"]


def __getattr__(name: str) -> Any:
    if name in ("ChecklistItem", "checklist"):  # loaded on first use, as certificates need the templates
        from metrolib.report import certificate

        return getattr(certificate, name)
    raise AttributeError(f"module 'metrolib.report' has no attribute '{name}'")
