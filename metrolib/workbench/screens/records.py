"""Records: open one, verify it, compare two, and pack one with its inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nicegui import ui

from metrolib._core.errors import InputError
from metrolib.audit import bundle, verify
from metrolib.audit.reports import difference_report, verification_report
from metrolib.audit.verification import diff
from metrolib.gum.results import Record
from metrolib.report.document import Block, Paragraph, Verdict
from metrolib.report.formats import to_fragment
from metrolib.report.output import RECORD
from metrolib.report.views import document_of
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.kinds import name_of
from metrolib.workbench.state.listing import ListedRecord, records_in, stored_record
from metrolib.workbench.state.runs import Job, Stopped
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.parts import (
    address,
    band,
    box,
    button,
    file_address,
    header,
    heading,
    mark,
    note,
    refusal,
    text,
    trusted,
    waiting,
)
from metrolib.workbench.widgets.saving import ask_to_write, file_links

ABOUT_RECORDS = "A record holds the result of a spec, and everything that was used to compute it."
_ABOUT_THE_TOOLS = (
    "Verify checks the input files and computes the result again. "
    "A bundle is one ZIP file with the record and its inputs, to send or to keep."
)
_ABOUT_OPTIONS = (
    "In a terminal, “metrolib verify” can also check signatures (--trust) and earlier records (--upstream)."
)
_AFTER_A_FAILURE = (
    "Do not rely on the report below until the cause is known. If a file was changed by mistake, restore the "
    "original and verify again. If it was changed on purpose, open the spec and save another record."
)


def record_table(records: Sequence[ListedRecord]) -> None:
    with box("wb-list"):
        for record in records:
            with box("wb-entry"):
                with box():
                    ui.link(record.title or record.name, address("record", record.name))
                    note(" · ".join(filter(None, (record.result, record.name))))
                with box():
                    kind = name_of(record.kind) if record.digest else ""
                    text(f"{kind} bundle".strip().capitalize() if record.is_bundle else kind)
                    note(record.created and f"{record.created[:16]} UTC")
                with box():
                    mark(record.state)


async def records_screen(folder: Folder) -> None:
    header()
    with box("wb-scroll", "main"), box("wb-stack wb-page"):
        heading("Records", 1)
        note(f"{ABOUT_RECORDS} Open one to verify it, compare it or bundle it.")
        with box("wb-card") as card:
            waiting("Looking through the folder…")
    await ui.context.client.connected(timeout=60)
    records = await in_background(folder, lambda: records_in(folder))
    with card.clear():
        if records:
            record_table(records)
        else:
            text("There are none yet. Open a spec from Home, and press “Save record”.", "wb-empty")
        note(f"To check a record or a bundle from elsewhere, copy it into the folder “{folder.root.name}”.")


class RecordScreen:
    def __init__(self, folder: Folder, name: str) -> None:
        self._folder, self._path = folder, folder.path(name)
        self._name = folder.name(self._path)
        self._job = Job()
        self._listed: dict[str, ListedRecord] = {}
        with header():
            text(f"Record · {self._name}", "wb-file")
        with box("wb-scroll", "main"), box("wb-stack wb-page"):
            with box("wb-card"):
                self._title = heading(self._name, 1)
                with box("wb-row") as self._tools:
                    button("Verify", self._verify, "main", "verified")
                note(_ABOUT_THE_TOOLS)
                self._links = box()
            self._answer = box("wb-card wb-answer")
            self._report = box("wb-card wb-paper")

    async def load(self) -> None:
        folder = self._folder
        with self._report:
            waiting("Drawing the report…")
        await ui.context.client.connected(timeout=60)
        listed = await in_background(folder, lambda: records_in(folder))
        self._listed = {each.name: each for each in listed if each.digest}
        try:
            record = await in_background(folder, lambda: stored_record(self._path))
            self._offer(record)
            html = await in_background(folder, lambda: to_fragment(document_of(record).blocks))
        except InputError as error:
            html = to_fragment([Verdict(refusal(folder, error), "bad")])
        with self._report.clear():
            heading("The report, as it was recorded")
            trusted(html)

    def _offer(self, record: Record) -> None:
        folder, place = self._folder, self._path.parent
        self._title.text = record.title or name_of(record.kind)
        own_folder = self._path.name == RECORD
        target = place if own_folder else folder.unused(self._path.with_suffix(""))

        def write_more() -> None:
            ask_to_write(folder, record.kind, lambda job: record, target, (), title="Write more formats")

        async def compare() -> None:
            if other := select.value:
                select.value = None  # so that the same record can be chosen again after another answer
                await self._diff(other)

        alike_first = sorted(self._listed.values(), key=lambda each: each.kind != record.kind)
        others = {
            each.name: " · ".join(filter(None, (each.name, each.result)))
            for each in alike_first
            if each.name != self._name
        }
        with self._tools:
            button("Bundle", self._bundle, icon="inventory_2").set_visibility(self._path.suffix != ".zip")
            button("More formats…", write_more, icon="description")
            select = ui.select(others, label="Compare with another record", on_change=compare)
            select.props("outlined dense options-dense").classes("wb-labelled wb-grow").set_enabled(bool(others))
        if own_folder:
            with self._links:
                file_links(folder, place)

    async def _show(self, title: str, work: Callable[[Job], Sequence[Block | None]]) -> bool:
        """Do slow work and show its blocks; false if it was refused or stopped."""
        self._job.stop()
        job = self._job = Job()

        def stop() -> None:
            job.stop()
            self._job = Job()
            self._answer.clear()

        with self._answer.clear(), box("wb-row"):
            waiting("Working…")
            button("Stop", stop, "quiet", "stop")
        try:
            html = await in_background(self._folder, lambda: to_fragment(work(job)))
        except Stopped:
            return False
        except InputError as error:
            if job is self._job:
                with self._answer.clear():
                    band(refusal(self._folder, error), "bad")
            return False
        if job is self._job:
            with self._answer.clear():
                heading(title)
                trusted(html)
        return job is self._job

    async def _verify(self) -> None:
        def work(job: Job) -> Sequence[Block | None]:
            outcome = verify(self._path, progress=job.progress)
            verdict, *details = verification_report(outcome).blocks
            advice = None if outcome.verified else Paragraph(_AFTER_A_FAILURE)
            return [verdict, advice, *details, Paragraph(_ABOUT_OPTIONS, quiet=True)]

        await self._show("Verification", work)

    async def _diff(self, other: str) -> None:
        """The earlier of the two records comes first, whichever is open."""
        own = self._listed.get(self._name)
        is_earlier = own is not None and own.age_order < self._listed[other].age_order
        before, after = (self._name, other) if is_earlier else (other, self._name)

        def work(job: Job) -> Sequence[Block | None]:
            difference = diff(self._folder.path(before), self._folder.path(after))
            return difference_report(difference, before, after).blocks

        await self._show(f"What has changed since {before}", work)

    async def _bundle(self) -> None:
        start = self._path.parent if self._path.name == RECORD else self._path.with_suffix("")
        start = start / "bundle" if start == self._folder.root else start.with_name(f"{start.name}-bundle")
        target = self._folder.unused(start, ".zip")
        name = self._folder.name(target)

        def work(job: Job) -> Sequence[Block | None]:
            left_out = [Verdict(f"Not included: {line}.", "warn") for line in bundle(self._path, target)]
            words = f"{name} holds the record and its inputs. The command “metrolib verify” checks it on any computer."
            return [Verdict(words, "good"), *left_out]

        if await self._show("Bundle", work):
            with self._answer:
                ui.link(f"Download {target.name}", file_address(name), new_tab=True)
