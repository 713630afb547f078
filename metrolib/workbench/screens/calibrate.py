"""The screen of a calibration campaign or a field station: from logger files to a certificate, in steps."""

from __future__ import annotations

from metrolib.gum.results import coverage_words
from metrolib.report.document import WIDTH, percent
from metrolib.workbench.screens.certificate import CERTIFICATE_KEYS, certificate_forms, certificate_preview
from metrolib.workbench.screens.frame import Tab, Tabs, progress_line, spec_header
from metrolib.workbench.screens.instruments import instrument_forms
from metrolib.workbench.screens.logger_files import LoggerFiles
from metrolib.workbench.screens.review import Review
from metrolib.workbench.screens.two_panes import whole_report
from metrolib.workbench.state.column_roles import roles
from metrolib.workbench.state.listing import states_of
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import box, button, mark, named, note, text
from metrolib.workbench.widgets.results import fault_list, slow_blocks

_DATA, _INSTRUMENTS, _REVIEW, _CERTIFICATE = "1 Data", "2 Instruments", "3 Review", "4 Certificate"
_MOST_RESULTS = 4


def calibrate_screen(editing: Editing) -> None:
    loggers, review = LoggerFiles(editing), Review(editing)

    def run() -> None:
        if editing.outcome.faults and editing.waits_for_run and not editing.latest:
            tabs.go_to(editing.outcome.faults[0])
        elif tabs.current in (_DATA, _INSTRUMENTS):
            tabs.open(_REVIEW)
        editing.run()

    def data(form: Form) -> None:
        loggers.fill(form)
        if editing.get("data"):
            with box("wb-row end"):
                button("Next: the instruments", lambda: tabs.open(_INSTRUMENTS), "main")

    steps = [
        Tab(_DATA, data, ("data",)),
        Tab(_INSTRUMENTS, lambda form: instrument_forms(form, loggers.known())),
        Tab(_REVIEW, review.fill, ("exclude", "accept")),
        *([Tab(_CERTIFICATE, _certificate, CERTIFICATE_KEYS)] if editing.spec.kind == "campaign" else []),
        Tab("Report", _report),
    ]
    editing.is_blank = lambda: _is_blank(editing)
    spec_header(editing)
    with box("wb-pane wb-steps", "main"):
        tabs = Tabs(editing, steps)
        with named(box("wb-strip", "section"), "Results"), box("wb-row no-wrap"):
            fault_list(editing, tabs.go_to)
            _results(editing)
            progress_line(editing, "Running…")
            start = button("Run", run, "main", "play_arrow")
    editing.watch(start, lambda: start.set_visibility(editing.waits_for_run or editing.job is None))


def _is_blank(editing: Editing) -> bool:
    """Until an instrument is chosen or Run is pressed, a spec that only lacks keys shows no error."""
    has_instrument = any(editing.get(role) for role in roles(editing.spec.kind))
    only_gaps = all(fault.missing or not fault.path for fault in editing.outcome.faults)
    return editing.data is not None and editing.waits_for_run and only_gaps and not has_instrument


def _results(editing: Editing) -> None:
    """Each result, and how much the last edit has changed it."""
    holder = box("wb-row wb-grow wb-figures").props("role=status")
    drawn: list[Outcome | str | None] = [None]

    def show() -> None:
        holder.props["data-stale"] = str(editing.latest is not None and not editing.is_current).lower()
        latest, before = editing.latest, editing.before_latest
        if drawn[0] is (latest or ""):
            return
        drawn[0] = latest or ""
        with holder.clear():
            if latest is None or latest.record is None or latest.document is None:
                note("The result appears here. After the first run, it is updated after each edit.")
                return
            earlier = {result.name: result for result in before.record.results} if before and before.record else {}
            for result in latest.record.results[:_MOST_RESULTS]:
                with box():
                    text(f"{result.name} = {result.statement}", "wb-figure")
                    words = coverage_words(result)
                    if (old := earlier.get(result.name)) and old.unit == result.unit and old.value:
                        moved = percent(result.value / old.value - 1, sign=True)
                        words += f"; changed by {moved} from {old.statement}"
                    note(words)
            if len(latest.record.results) > _MOST_RESULTS:
                note(f"and {len(latest.record.results) - _MOST_RESULTS} more, in the report")
            with box("wb-row"):
                for state in states_of(latest.record, latest.document):
                    mark(state)

    editing.watch(holder, show)


def _certificate(form: Form) -> None:
    with box("wb-halves wb-certificate"):
        with box("wb-stack"):
            certificate_forms(form)
        certificate_preview(form.editing)


def _report(form: Form) -> None:
    editing = form.editing
    with box("wb-card wb-paper"):
        empty = text("Press Run to see the report.", "wb-empty")
        slow_blocks(editing, whole_report, width=WIDTH)
    editing.watch(empty, lambda: empty.set_visibility(editing.latest is None))
