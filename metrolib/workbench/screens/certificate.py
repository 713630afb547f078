"""The certificate: what keeps it a draft, its details, and a preview."""

from __future__ import annotations

import contextlib

from nicegui import background_tasks, ui

from metrolib._core.errors import InputError
from metrolib.gum.results import Record
from metrolib.report import ChecklistItem
from metrolib.report.certificate import certificate_files, checklist
from metrolib.report.document import literal, plural, sentence
from metrolib.workbench.state.key_paths import KeyPath, blocks_at, parse_path
from metrolib.workbench.state.labels import label_of, place_label
from metrolib.workbench.state.runs import Outcome
from metrolib.workbench.widgets.background import in_background
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.findings import finding_cards
from metrolib.workbench.widgets.forms import Form
from metrolib.workbench.widgets.parts import address, band, box, button, named, note, refusal, text, waiting
from metrolib.workbench.widgets.saving import ask_to_save

CERTIFICATE_KEYS = ("certificate", "laboratory", "customer")
_EXAMPLES: dict[KeyPath, str] = {
    ("certificate", "waived"): "the reason for leaving it out",
    ("certificate", "explained"): "a sentence for the customer",
}


def certificate_forms(form: Form) -> None:
    editing = form.editing
    with form.section("Checklist"):
        with box("wb-row no-wrap"):
            verdict = band("", "neutral").classes("wb-grow")
            save = button("Save certificate…", lambda: ask_to_save(editing, ("certificate", "pdf")), "main")
        finding_cards(editing)
        rows = box("wb-checklist")
    with form.section("Other details", ("certificate",)):
        rest = box("wb-stack")
    ticks: dict[str, ui.icon] = {}
    followed: list[Outcome | None] = [None]

    def show() -> None:
        save.enabled = editing.is_current
        verdict.props["data-stale"] = str(not editing.is_current).lower()
        if editing.latest is None or editing.latest.record is None:
            verdict.text = "The checklist appears when the file gives a result."
        elif editing.latest is not followed[0]:
            followed[0] = editing.latest
            follow(editing.latest.record)
        # The checklist has the first choice of fields. After that no field is replaced, as someone may be typing in it.
        if not rest.default_slot.children and (editing.latest is not None or editing.job is None):
            with rest:
                _particulars(form)
        form.show_faults()

    def follow(record: Record) -> None:
        try:
            items = checklist(record)
        except InputError as error:
            _say(verdict, editing.words.message(refusal(editing.folder, error)), "bad")
            return
        open_items = {_identity(item) for item in items if not item.done}
        if open_items:
            _say(verdict, f"The certificate is a draft: {plural(len(open_items), 'item')} to complete.", "warn")
        else:
            _say(verdict, "The certificate is final.", "good")
        # A line is only ever added, so that none moves or goes while someone types in it.
        for item in sorted(items, key=lambda item: item.done):
            if _identity(item) not in ticks and _is_to_fill_in(form, item):
                with rows:
                    ticks[_identity(item)] = _line(form, item)
        for identity, tick in ticks.items():
            done = identity not in open_items
            tick.name = "check_circle" if done else "radio_button_unchecked"
            named(tick, "done" if done else "to do").props["data-done"] = str(done).lower()

    editing.watch(verdict, show)


def _say(verdict: ui.label, words: str, status: str) -> None:
    verdict.text = words
    verdict.classes(status, remove="neutral warn good bad")


def _identity(item: ChecklistItem) -> str:
    return item.key or item.what


def _is_to_fill_in(form: Form, item: ChecklistItem) -> bool:
    """What metrolib has filled in by itself, such as the dates of a campaign, needs no line. A finding has its card."""
    if item.finding is not None:
        return False
    path = _path_of(form, item)
    is_typed = bool(path) and form.editing.get(*path) is not None
    return not item.done or (is_typed and not form.has(path))


def _path_of(form: Form, item: ChecklistItem) -> KeyPath:
    """The item's key, as this file writes it."""
    editing, path = form.editing, parse_path(item.key)
    if path[:2] == ("certificate", "customer") and editing.get("customer") is not None:
        return path[1:]
    if path[1:2] == (0,) and isinstance(editing.get(path[0]), dict):
        return (path[0], *path[2:])
    if len(path) > 1 and isinstance(path[1], str) and isinstance(editing.get(path[0]), list):
        return (*blocks_at(editing.data, path[:1])[0], *path[1:])
    return path


def _line(form: Form, item: ChecklistItem) -> ui.icon:
    editing, path = form.editing, _path_of(form, item)
    with box("wb-check"):
        tick = ui.icon("radio_button_unchecked").props("role=img aria-hidden=false")
        is_one_of_several = path[:1] == ("test",) and len(blocks_at(editing.data, ("test",))) > 1
        what = editing.words.message(sentence(item.what)).removesuffix(".")
        text(f"{what} ({item.certificate})" if is_one_of_several else what)
        with box("wb-field") as holder:
            if path[:1] == ("laboratory",):
                _link_to_profile(editing)
                with _unless_profile(editing):
                    _entry(form, path, holder)
            elif path:
                _entry(form, path, holder)
    return tick


def _entry(form: Form, path: KeyPath, holder: ui.element) -> None:
    if form.has(path):
        note(f"Fill it in below, under “{place_label(form.editing.types, path)}”.")
        return
    _controls(form, path)
    if path[1:2] == ("waived",):
        note("It is better to enter this uncertainty in the step “2 Instruments”.")
    elif description := form.description(path):
        holder.props["data-hint"] = description
    form.fault_line(path, holder)


def _controls(form: Form, path: KeyPath) -> None:
    key = form.editing.types.at(path)
    if key.shapes == ["named"]:
        form.named_keys(path)
        return
    if not key.keys:
        form.control(path, example=_EXAMPLES.get(path[:2], ""))
        return
    for name in key.keys[:3]:  # a small table, such as who signs
        if not form.has((*path, name)) and not key.child(name).keys:
            form.control((*path, name), example=label_of(name).lower())


def _unless_profile(editing: Editing) -> ui.element:
    """A box for the laboratory's details, which is hidden while a profile file gives them."""
    holder = box("wb-field")
    editing.watch(holder, lambda: holder.set_visibility(not isinstance(editing.get("laboratory"), str)))
    return holder


def _link_to_profile(editing: Editing) -> None:
    """A link to the laboratory's profile file, while the spec names one."""
    link = ui.link()

    def show() -> None:
        profile = editing.get("laboratory")
        link.visible = False
        if isinstance(profile, str):
            with contextlib.suppress(InputError):
                link.props["href"] = address("spec", editing.folder.name(editing.folder.path(editing.base / profile)))
                link.text, link.visible = f"In the profile {literal(profile)}", True

    editing.watch(link, show)


def _particulars(form: Form) -> None:
    editing = form.editing
    form.more(("certificate",), label="More about this certificate")
    with _unless_profile(editing):
        form.more(("laboratory",), label="More about the laboratory")
    if not isinstance(editing.get("laboratory"), dict):
        with box("wb-field") as holder:
            text("A profile file with the laboratory's details, in place of typing them here", "wb-label")
            form.control(("laboratory",), example="such as laboratory.toml")
            form.fault_line(("laboratory",), holder)
        editing.watch(holder, lambda: holder.set_visibility(not isinstance(editing.get("laboratory"), dict)))
    if editing.get("customer") is not None:
        form.more(("customer",), label="More about the customer")


def certificate_preview(editing: Editing) -> None:
    """The certificate as it would be saved."""
    wanted: list[Outcome | None] = [None]
    pages: dict[str, bytes] = {}
    with box("wb-stack wb-preview") as holder:
        choice = named(ui.select([]).props("outlined dense options-dense"), "Certificate to preview")
        choice.visible = False
        with box("wb-stack") as sheet:
            note("The certificate appears here when the file gives a result.")

    def turn() -> None:
        with sheet.clear():
            if choice.value in pages:
                box(tag="iframe").props.update(sandbox="", title=choice.value, srcdoc=pages[choice.value].decode())

    async def draw(outcome: Outcome, record: Record) -> None:
        problem = ""
        try:
            made = await in_background(editing.folder, lambda: certificate_files(record, ["certificate"]))
        except InputError as error:
            made, problem = {}, refusal(editing.folder, error)
        if wanted[0] is not outcome or holder.is_deleted:
            return
        pages.clear()
        pages.update(made)
        choice.set_options([*pages], value=choice.value if choice.value in pages else next(iter(pages), None))
        choice.visible = len(pages) > 1
        turn()
        if problem:
            with sheet:
                band(problem, "bad")

    choice.on_value_change(turn)

    def show() -> None:
        latest = editing.latest
        holder.props["data-stale"] = str(not editing.is_current).lower()
        if latest is not None and latest.record is not None and latest.whole and latest is not wanted[0]:
            wanted[0] = latest
            if not pages:
                with sheet.clear():
                    waiting("Drawing the certificate…")
            background_tasks.create(draw(latest, latest.record), name="preview")

    editing.watch(holder, show)
