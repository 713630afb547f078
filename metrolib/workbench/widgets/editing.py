"""The link between one page and its spec file: edits go to the file, and the file's results come back."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Hashable
from typing import Any

from nicegui import background_tasks, ui

from metrolib._core.errors import InputError
from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.form_words import FormWords
from metrolib.workbench.state.key_paths import Fault, KeyPath, value_at
from metrolib.workbench.state.kinds import can_run, types_of
from metrolib.workbench.state.runs import READS_LOGGERS, Job, Outcome, Stopped
from metrolib.workbench.state.spec_file import parsed
from metrolib.workbench.state.workspace import OpenSpec
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.parts import refusal

_SECONDS_BEFORE_SLOW_WORK = 0.35
"""While someone types, only the quick work is started."""
_SECONDS_BEFORE_FAULTS = 0.7
"""So that no error appears for a word that is half typed."""


class Editing:
    """`outcome` is what the text last gave; `latest` is the last outcome that had a record."""

    def __init__(self, folder: Folder, spec: OpenSpec) -> None:
        self.folder, self.spec = folder, spec
        self.base = spec.file.path.parent
        self.types = types_of(spec.kind)
        self.text = spec.file.text
        self.data = parsed(self.text)
        self.outcome = Outcome()
        self.latest: Outcome | None = None
        self.before_latest: Outcome | None = None
        self.is_current = False
        """Whether `latest` is of the present text."""
        self.job: Job | None = None
        self.was_stopped = False
        self.shows_text = False
        """Whether the page shows the text of the file, and no form."""
        self.rebuild: Callable[[], None] = lambda: None
        """Set by the screen: draws the forms afresh, after a change that was not typed into them."""
        self.is_blank: Callable[[], bool] = lambda: False
        """Set by the screen: whether the file has only just been started."""
        self._task: asyncio.Task[None] | None = None
        self._watchers: list[tuple[ui.element, Callable[[], object]]] = []
        self._client = ui.context.client
        self._was_interrupted = False
        self._client.on_disconnect(self._leave)
        self._client.on_connect(self._come_back)

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The faults to show. A file that was only just started has none, although it lacks keys."""
        return () if self.is_blank() else self.outcome.faults

    @property
    def words(self) -> FormWords:
        """Puts a message into the words of the forms."""
        inputs = self.get("inputs")
        return FormWords(self.types, inputs if isinstance(inputs, dict) else ())

    def get(self, *path: str | int) -> Any:
        return value_at(self.data, path)

    def type_in(self, path: KeyPath, value: Any) -> None:
        """Set the key of a field; None takes it out."""
        self.edit(lambda text: changed(text, path, value), field=path)

    def restructure(self, change: Callable[[str], str]) -> None:
        """Make an edit after which the forms are drawn afresh."""
        self.edit(change)
        self.rebuild()

    def edit(self, change: Callable[[str], str], *, field: Hashable = None) -> None:
        """Save a change that a form makes to the text."""
        try:
            text = change(self.text)
        except (ValueError, TypeError, LookupError):  # the file has another shape here than the form expects
            text = None
        if text is None or parsed(text) is None:
            self._tell("The form cannot make this change to the file. Make it in the tab “Text of the file”.")
        else:
            self.replace_text(text, field=field)

    def replace_text(self, text: str, *, field: Hashable = None) -> None:
        self._save(lambda: self.spec.file.change(self.text, text, field=field), typed=field is not None)

    def undo(self) -> None:
        self._save(lambda: self.spec.file.undo(self.text))
        self.rebuild()

    def redo(self) -> None:
        self._save(lambda: self.spec.file.redo(self.text))
        self.rebuild()

    def _save(self, write: Callable[[], None], *, typed: bool = False) -> None:
        try:
            self.folder.path(self.spec.file.path)
            write()
        except InputError as error:
            self._tell(refusal(self.folder, error))
            self._take_text()
            self.rebuild()
        else:
            self._take_text(typed=typed)

    def _leave(self) -> None:
        """A page that is closed or loaded again does no more work."""
        if not self._client.has_socket_connection:
            self._was_interrupted = self.job is not None
            self._cancel()

    def _come_back(self) -> None:
        if self._was_interrupted:
            self._was_interrupted = False
            self.evaluate()

    def look_for_outside_change(self) -> None:
        if not self._client.has_socket_connection:
            return
        try:
            self.folder.path(self.spec.file.path)
            self.spec.file.refresh()
        except InputError:
            return  # an editor may be in the middle of saving it; the next edit says so if it is gone
        if self.spec.file.text != self.text:
            self._tell("The file was changed outside this page. You see it as it is on disk.", "info")
            self._take_text()
            self.rebuild()

    def _take_text(self, *, typed: bool = False) -> None:
        if self.spec.file.text != self.text:
            self.text = self.spec.file.text
            self.data = parsed(self.text)
            self.evaluate(pause=typed)

    def _tell(self, message: str, kind: Any = "negative") -> None:
        with self._client:
            ui.notify(message, type=kind, close_button="Close", timeout=12_000, multi_line=True)

    def watch(self, element: ui.element, show: Callable[[], object]) -> None:
        """Call `show` now, and after each edit and each outcome for as long as the element is on the page."""
        self._watchers.append((element, show))
        show()

    def announce(self) -> None:
        """Bring all that watches up to date."""
        self._watchers = [(element, show) for element, show in self._watchers if not element.is_deleted]
        for element, show in list(self._watchers):
            if not element.is_deleted:
                with element:
                    show()

    @property
    def waits_for_run(self) -> bool:
        return self.spec.kind in READS_LOGGERS and not self.spec.has_run

    def run(self) -> None:
        self.spec.has_run = True
        self.evaluate()

    def stop(self) -> None:
        self.spec.has_run = False
        self.was_stopped = True
        self._cancel()
        self.announce()

    def evaluate(self, *, pause: bool = False) -> None:
        """Work out the present text. A run of an earlier text is stopped. `pause` leaves time to go on typing."""
        self._cancel()
        self.is_current = self.was_stopped = False
        self.job = Job()
        self._task = background_tasks.create(self._evaluate(self.job, pause), name="evaluate")
        self.announce()

    def _cancel(self) -> None:
        if self.job is not None:
            self.job.stop()
        if self._task is not None:
            self._task.cancel()
        self.job = self._task = None

    async def _evaluate(self, job: Job, pause: bool) -> None:
        runner, kind = self.spec.runner, self.spec.kind
        if kind == "budget":
            outcome = await self._outcome_of(lambda: runner.run(job, first_order_only=True))
            more = not outcome.whole
            if more:
                self._take(outcome)
        else:
            outcome = await self._outcome_of(lambda: runner.check(kind))
            more = can_run(kind) and not outcome.faults and not self.waits_for_run
        if more:
            await asyncio.sleep(_SECONDS_BEFORE_SLOW_WORK if pause else 0)
            outcome = await self._outcome_of(lambda: runner.run(job))
        if outcome.faults and pause:
            await asyncio.sleep(_SECONDS_BEFORE_FAULTS)
        self.job = None
        self._take(outcome)

    async def _outcome_of(self, work: Callable[[], Outcome]) -> Outcome:
        try:
            return await in_background(self.folder, work)
        except Stopped:
            raise asyncio.CancelledError from None
        except Exception as error:  # the page must not go on showing an old result as if it were running
            logging.getLogger(__name__).exception("The run failed")
            message = f"metrolib failed on this file ({type(error).__name__}). The terminal has the details."
            return Outcome(faults=(Fault((), "", message),))

    def _take(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.is_current = outcome.record is not None
        if outcome.record is not None:
            if self.latest is not None and _values(self.latest) != _values(outcome):
                self.before_latest = Outcome(record=self.latest.record)
            self.latest = outcome
        self.announce()


def changed(text: str, path: KeyPath, value: Any) -> str:
    """The text with a key set, or taken out if the value is None."""
    return toml_edits.cleared(text, path) if value is None else toml_edits.with_value(text, path, value)


def _values(outcome: Outcome) -> list[tuple[str, float, float]]:
    results = outcome.record.results if outcome.record else ()
    return [(result.name, result.value, result.standard_uncertainty) for result in results]
