"""Writes the parts of the manual whose one home is the code: the tables of keys, and the list of corrections.

Run `make generated` after changing a spec or a correction. A test holds the pages in step with the code.
"""

import json
import re
import typing
from pathlib import Path

from pydantic import BaseModel

import metrolib
from metrolib import compare, gum, solar
from metrolib._core.signature import without_keys
from metrolib.audit.corrections.read import all_corrections

DOCS = Path(__file__).parent
NOTICE = "<!-- Written from the code by `make generated`. Change the descriptions there. -->"

# A table that several kinds of file share is described on the first page that uses it.
KEY_PAGES = {
    "budget": ("Keys of a budget", [metrolib.Budget]),
    "campaign": ("Keys of a calibration campaign", [metrolib.Campaign]),
    "irradiance": ("Keys of a field station", [metrolib.FieldIrradiance]),
    "comparison": ("Keys of a comparison", [metrolib.Comparison]),
    "precision": ("Keys of a precision study", [compare.Precision]),
    "wrr-factors": ("Keys of a comparison of radiometers", [compare.RadiometerComparison]),
    "history": ("Keys of an instrument's history", [compare.History]),
    "laboratory": ("Keys of a laboratory's profile", [gum.Laboratory]),
    "simulation": ("Keys of a simulation", [solar.Simulation]),
}
SUBJECTS = {"budget": "Budgets", "campaign": "Calibrations", "irradiance": "Field irradiance"}
SUBJECTS |= dict.fromkeys(["comparison", "precision", "wrr-factors", "history"], "Comparisons")
TOP_LEVEL = {spec for _, specs in KEY_PAGES.values() for spec in specs}


def parts(annotation):
    """An annotation, and every type inside it."""
    yield annotation
    if typing.get_origin(annotation) is not typing.Literal:
        for argument in typing.get_args(annotation):
            yield from parts(argument)


def nested_specs(field):
    found = [part for part in parts(field.annotation) if isinstance(part, type) and issubclass(part, BaseModel)]
    return list(dict.fromkeys(found))


def choices(field):
    literals = [part for part in parts(field.annotation) if typing.get_origin(part) is typing.Literal]
    return [choice for literal in literals for choice in typing.get_args(literal)]


def assign_tables():
    """The page and the key path under which each spec is described."""
    homes = {spec: (page, "") for page, (_, specs) in KEY_PAGES.items() for spec in specs}
    for page, (_, specs) in KEY_PAGES.items():
        waiting = list(specs)
        for spec in waiting:
            spec.model_rebuild()
            for name, field in spec.model_fields.items():
                for nested in nested_specs(field):
                    if nested not in homes:
                        homes[nested] = (page, f"{homes[spec][1]}.{field.alias or name}".lstrip("."))
                        waiting.append(nested)
    return homes


def heading(spec, homes):
    return f"{homes[spec][1]} ({spec.__name__})"


def link(spec, page, homes):
    home, path = homes[spec]
    anchor = "#" + re.sub(r"[^\w\- ]", "", heading(spec, homes).lower()).replace(" ", "-") if path else ""
    return f"[{spec.__name__}]({'' if home == page and anchor else home + '.md'}{anchor})"


def toml_value(value):
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def default(field):
    if field.is_required():
        return "required"
    plain = isinstance(field.default, str | int | float) and field.default != ""
    return toml_value(field.default) if plain else ""


def cell(text):
    """One line of Markdown, in which only code keeps its marks."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    escaped = [piece if piece.startswith("`") else re.sub(r"([*<\[\]])", r"\\\1", piece) for piece in pieces]
    return "".join(escaped).replace("|", r"\|")


def key_row(name, field, page, homes):
    meaning = [cell(field.description or "")]
    unnamed = [choice for choice in choices(field) if str(choice) not in meaning[0]]
    if unnamed:
        meaning.append(f"Choices: {', '.join(map(toml_value, choices(field)))}.")
    if nested := nested_specs(field):
        meaning.append(f"Keys: {', '.join(link(spec, page, homes) for spec in nested)}.")
    return f"| `{field.alias or name}` | {default(field)} | {' '.join(meaning)} |"


def key_table(spec, page, homes):
    summary = without_keys(spec.__doc__).split("\n\n")[0]
    rows = [key_row(name, field, page, homes) for name, field in spec.model_fields.items()]
    title = [] if spec in TOP_LEVEL else [f"## {heading(spec, homes)}", ""]
    return "\n".join([*title, cell(summary), "", "| Key | Default | Meaning |", "|---|---|---|", *rows])


def key_pages():
    homes = assign_tables()
    for page, (title, _) in KEY_PAGES.items():
        tables = [key_table(spec, page, homes) for spec, (home, _) in homes.items() if home == page]
        yield DOCS / "reference" / "keys" / f"{page}.md", "\n\n".join([f"# {title}", NOTICE, *tables]) + "\n"


def correction_row(correction):
    return f"| `{correction.code}` | {cell(correction.summary)} | {cell(correction.action)} |"


def corrections_page():
    blocks = ["# Corrected results and verdicts", NOTICE, "[Upgrading](upgrading.md) says how to use this list."]
    groups = {}
    for correction in all_corrections():
        groups.setdefault((correction.release, SUBJECTS[correction.kinds[0]]), []).append(correction)
    for (release, subject), corrections in sorted(groups.items()):
        rows = ["| Code | What is corrected | What to do |", "|---|---|---|", *map(correction_row, corrections)]
        blocks += [f"## {subject}, in release {release}", "\n".join(rows)]
    return "\n\n".join(blocks) + "\n"


def pages():
    """The text of each generated page, by its path."""
    return dict(key_pages()) | {DOCS / "reference" / "corrections.md": corrections_page()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
