"""All that the workbench remembers while it runs. A page that is loaded again finds it here."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.kinds import kind_of_keys
from metrolib.workbench.state.runs import Runner
from metrolib.workbench.state.spec_file import SpecFile, parsed

_SPECS_WITH_READINGS = 2
"""Logger files stay in memory for so many of the specs that were opened last."""


@dataclass
class OpenSpec:
    file: SpecFile
    runner: Runner
    kind: str = "other"
    tab: str = ""
    """The tab that was opened last, on any page."""
    has_run: bool = False
    """Whether the user has pressed Run. From then on each edit runs the spec again."""
    open_folds: set[object] = field(default_factory=set)


class Workspace:
    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self._specs: dict[Path, OpenSpec] = {}

    def open(self, name: str) -> OpenSpec:
        path = self.folder.path(name)
        if path.suffix != ".toml":
            raise InputError("this is not a spec file", where=name, cure="Choose a file whose name ends in .toml.")
        spec = self._specs.pop(path, None) or OpenSpec(SpecFile(path), Runner(self.folder, path))
        self._specs[path] = spec
        spec.file.refresh()
        if (kind := kind_of_keys(parsed(spec.file.text))) != "other":  # a slip in the text does not change the screen
            spec.kind = kind
        for earlier in list(self._specs.values())[:-_SPECS_WITH_READINGS]:
            earlier.runner.forget_readings()
        return spec
