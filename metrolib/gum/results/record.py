"""The record of a run: what every report shows and every later budget builds on."""

from __future__ import annotations

import functools
import hashlib
import html
import json
import os
import platform
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, overload

from pydantic import BaseModel, PrivateAttr, ValidationError

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files, inputs_folder, way_to_inputs, write_atomically
from metrolib._core.findings import Acceptance, Finding, finding_warnings, settle
from metrolib._core.loaded import note_loaded
from metrolib._core.spec import FORMAT, FileSpec, check_format, validate
from metrolib._core.stored import Stored
from metrolib._core.toml import read_text
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source, merge_sources

if TYPE_CHECKING:
    import pandas as pd

MAX_RECORD_BYTES = 512 << 20
_SEALED_AT_ONCE = 200
"""The most results of a record whose digest is made with it."""
_Details = TypeVar("_Details", bound=BaseModel)
_SOFTWARE = ("metrolib", "numpy", "scipy", "pandas", "pint", "uncertainties", "pvlib")
EDITION = "metrolib edition"
_EDITION_NUMBER = "3"
"""Goes up when sentences or reports change under the same version. Records of the first edition do not state it."""


class InputFile(Stored):
    """A file that the run read; `path` is relative to the provenance's `base`."""

    path: str
    sha256: str
    size: int
    role: str
    content_digest: str = ""
    """Of an upstream record: a digest that an identical rerun keeps."""


class Provenance(Stored):
    """What the run read and what it ran on."""

    created: str = ""
    software: dict[str, str] = {}
    files: tuple[InputFile, ...] = ()
    base: str = "."
    """The spec's folder, relative to the folder of the record's file."""


class Record(Stored):
    """All that one run found and rested on. It is a collection of its results.

    `record["R"]` is the result named R, `"R" in record` tells whether there is one, and a loop gives each result.
    """

    format: int = FORMAT
    kind: str
    title: str = ""
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    """The doubts about the input, open or accepted. The message of an open one is among the warnings too."""
    conforms: bool | None = None
    """For campaigns: whether the method's requirements were all shown to be met."""
    results: tuple[Result, ...]
    sources: tuple[Source, ...] = ()
    spec: dict[str, Any] = {}
    details: dict[str, Any] = {}
    """What this kind of run adds."""
    provenance: Provenance = Provenance()
    digest: str = ""
    """SHA-256 of all the rest but `provenance.created` and `provenance.base`, so a rerun has the same one."""

    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    """The spec's folder on this machine."""
    _stored: dict[str, Any] | None = PrivateAttr(default=None)
    """The JSON as it was read: a later version's added fields must not disturb an older record's digest."""

    def model_post_init(self, context: Any) -> None:
        sources = {source.id: source for source in self.sources}
        for result in self.results:
            if not result.contributions.keys() <= sources.keys():
                missing = result.contributions.keys() - sources.keys()
                raise InputError(f"the source '{min(missing)}' is not in the record", cure="Restore the record.")
            result._bound(sources, self.title)

    @property
    def open_findings(self) -> tuple[Finding, ...]:
        """The findings that nobody has accepted."""
        return tuple(finding for finding in self.findings if finding.accepted is None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and _content(self._data()) == _content(other._data())

    @overload
    def __getitem__(self, name: str | SupportsIndex) -> Result: ...
    @overload
    def __getitem__(self, name: slice) -> tuple[Result, ...]: ...
    def __getitem__(self, name: str | SupportsIndex | slice) -> Result | tuple[Result, ...]:
        if not isinstance(name, str):
            return self.results[name]
        for result in self.results:
            if result.name == name:
                return result
        raise InputError(f"there is no result '{name}'", cure=nearest(name, [result.name for result in self.results]))

    def __contains__(self, item: object) -> bool:
        return item in (self.keys() if isinstance(item, str) else self.results)

    def __iter__(self) -> Iterator[Result]:  # type: ignore[override]  # pydantic's own goes through the fields
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __bool__(self) -> bool:
        return True

    def keys(self) -> list[str]:
        """The names of the results."""
        return [result.name for result in self.results]

    def values(self) -> list[Result]:
        """The results."""
        return list(self.results)

    def items(self) -> list[tuple[str, Result]]:
        """Each result's name, and the result."""
        return [(result.name, result) for result in self.results]

    def get(self, name: str, default: Result | None = None) -> Result | None:
        """The result of this name, if there is one.

        Parameters
        ----------
        name
            The name of the result.
        default
            What to give if there is none.
        """
        return next((result for result in self.results if result.name == name), default)

    def details_as(self, kind: type[_Details]) -> _Details:
        """The record's `details` as a typed object.

        Parameters
        ----------
        kind
            The class of details of this kind of record, such as `metrolib.gum.BudgetDetails` or
            `metrolib.solar.CampaignDetails`.
        """
        try:
            return kind.model_validate(self.details)
        except ValidationError:
            raise InputError(
                f"the details of this record, whose kind is '{self.kind}', do not fit {kind.__name__}",
                cure="Name the class of details of that kind.",
            ) from None

    def _pick(self, name: str | None) -> Result:
        """The named result, or the only one."""
        if name is not None:
            return self[name]
        if len(self.results) != 1:
            names = ", ".join(result.name for result in self.results[:20])
            raise InputError(f"it has {len(self.results)} results ({names})", cure='Name one with result = "...".')
        return self.results[0]

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, check: bool = True) -> Record:
        """Read a stored record. One that was edited is refused, unless `check` is false.

        Parameters
        ----------
        path
            The record's JSON file.
        check
            Whether the content must match the digest.
        """
        path = Path(path)
        with located(str(path)):
            data = _read_json(path)
            check_format(data["format"])
            record = validate(cls, data)
            if check and record.digest != digest_of(data):
                raise InputError(
                    "the record was changed after it was written",
                    cure="`metrolib verify` shows what was changed. Restore the record, or run its spec again.",
                )
        record._folder = inputs_folder(
            path.parent, record.provenance.base, [file.path for file in record.provenance.files]
        )
        record._stored = data
        if check:
            note_loaded(path, record)
        return record

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Record:
        copy = super().model_copy(update=update, deep=deep)
        if update:
            copy._stored = None
        return copy

    if not TYPE_CHECKING:
        # The digest of many results takes as long as their evaluation, so it is made when it is first needed.

        def __getattr__(self, name):
            return self._sealed().digest if name == "digest" else super().__getattr__(name)

        def model_dump(self, **options):
            return super(Record, self._sealed()).model_dump(**options)

        def model_dump_json(self, **options):
            return super(Record, self._sealed()).model_dump_json(**options)

        def __copy__(self):
            return super(Record, self._sealed()).__copy__()

        def __deepcopy__(self, memo=None):
            return super(Record, self._sealed()).__deepcopy__(memo)

    def _sealed(self) -> Record:
        if "digest" not in vars(self):
            vars(self)["digest"] = _present_digest(self)
        return self

    def _data(self) -> dict[str, Any]:
        return self._stored or self.model_dump(mode="json")

    def _json(self, folder: Path) -> str:
        """The text of the record's file, to be kept in `folder`."""
        data = self._data()
        provenance = data.get("provenance", {}) | {"base": way_to_inputs(self._folder, folder)}
        return json.dumps(data | {"provenance": provenance}, indent=1, allow_nan=False)

    def to_json(self) -> str:
        """The record as strict JSON, as if it were kept in the current folder."""
        return self._json(Path.cwd())

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the record, whole or not at all. A different file already there is kept unless `overwrite` is true.

        Parameters
        ----------
        path
            The JSON file to write.
        overwrite
            Whether a different record at that path may be replaced.
        """
        path = Path(path)
        self._check_target(path, overwrite=overwrite)
        if not self._is_stored_at(path):
            write_atomically(path, (self._json(path.absolute().parent) + "\n").encode())
        return path

    def _is_stored_at(self, path: Path) -> bool:
        """Whether this very record is there; it is then left as it is, so later records' hashes of it hold."""
        try:
            there = Record.load(path)
        except InputError:
            return False
        return there.digest == self.digest and os.path.realpath(there._folder) == os.path.realpath(self._folder)

    def _check_target(self, path: Path, *, overwrite: bool) -> None:
        target = os.path.realpath(path)
        if any(os.path.realpath(self._folder / file.path) == target for file in self.provenance.files):
            raise InputError("this file is an input of the run", where=str(path), cure="Write to another folder.")
        if overwrite or not path.exists():
            return
        try:
            same = Record.load(path).digest == self.digest
        except InputError:
            same = False
        if not same:
            raise InputError(
                "a different record is already there",
                where=str(path),
                cure="Write to another folder, or replace it with --force (overwrite=True in Python).",
            )

    def to_frame(self) -> pd.DataFrame:
        """The results, one a row; a sweep's operating points are columns too."""
        import pandas as pd

        fields = ("value", "unit", "standard_uncertainty", "dof", "coverage_factor", "expanded_uncertainty", "scale")
        rows = [result.point | {field: getattr(result, field) for field in fields} for result in self.results]
        return pd.DataFrame(rows, index=pd.Index([result.name for result in self.results], name="name"))

    def __str__(self) -> str:
        verdict = ["The method's requirements were not all shown to be met."] if self.conforms is False else []
        return "\n".join([*map(str, self.results), *verdict, *(f"Warning: {text}" for text in self.warnings)])

    def __repr__(self) -> str:
        return f"<Record of a {self.kind}\n{self}>"

    def _repr_html_(self) -> str:
        few = len(self.results) <= 6
        body = "".join(result._repr_html_() for result in self.results) if few else self.to_frame().to_html()
        notes = "".join(f"<p>{html.escape(line)}</p>" for line in str(self).split("\n")[len(self.results) :])
        return f"<h4>{html.escape(self.title)}</h4>{notes}{body}"


def _read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(read_text(path, limit=MAX_RECORD_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"this is not a record, or it is cut off ({error})", cure="Name a record.json that metrolib wrote."
        ) from None
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        raise InputError("this is JSON, but not a record", cure="Name a record.json that metrolib wrote.")
    return data


def _content(data: Mapping[str, Any]) -> dict[str, Any]:
    provenance = {key: item for key, item in data.get("provenance", {}).items() if key not in ("created", "base")}
    return {key: item for key, item in data.items() if key != "digest"} | {"provenance": provenance}


def digest_of(data: Mapping[str, Any]) -> str:
    """The digest that a record's JSON data should carry."""
    return hashlib.sha256(json.dumps(_content(data), sort_keys=True, check_circular=False).encode()).hexdigest()


@functools.cache
def software_versions() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in _SOFTWARE}
    return {"python": platform.python_version()} | versions | {EDITION: _EDITION_NUMBER}


def is_by_this_edition(record: Record) -> bool:
    """Whether the metrolib that made the record words its sentences and reports exactly as this one does."""
    recorded, installed = record.provenance.software, software_versions()
    return all(recorded.get(name) == installed[name] for name in ("metrolib", EDITION))


def make_record(
    spec: FileSpec | Mapping[str, Any],
    kind: str,
    results: Iterable[Result],
    files: Files,
    *,
    warnings: Iterable[str] = (),
    findings: Iterable[Finding] = (),
    details: BaseModel | Mapping[str, Any] | None = None,
    conforms: bool | None = None,
) -> Record:
    """Seal the record of a run. `spec` is the spec, or its resolved data."""
    data = spec.to_dict() if isinstance(spec, FileSpec) else dict(spec)
    results = tuple(results)
    acceptances = [Acceptance(**keys) for keys in data.get("accept", ())]
    settled = settle(findings, acceptances)
    record = Record(
        kind=kind,
        title=data.get("title", ""),
        warnings=tuple(dict.fromkeys([*finding_warnings(settled, acceptances), *warnings])),
        findings=settled,
        conforms=conforms,
        results=results,
        sources=tuple(merge_sources(source for result in results for source in result.sources).values()),
        spec=data,
        details=details.model_dump(mode="json") if isinstance(details, BaseModel) else dict(details or {}),
        provenance=Provenance(
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            software=software_versions(),
            files=tuple(InputFile(**vars(entry)) for entry in files.entries),
        ),
    )
    record._folder = files.base
    if len(results) <= _SEALED_AT_ONCE:
        return seal(record)
    del vars(record)["digest"]
    return record


def seal(record: Record) -> Record:
    """The record with the digest of its present content."""
    return record.model_copy(update={"digest": _present_digest(record)})


def _present_digest(record: Record) -> str:
    # The lines of the budgets are most of a large record, and their fields are plain JSON values already.
    data = BaseModel.model_dump(record, mode="json", exclude={"results": {"__all__": {"budget"}}, "digest": True})
    for dumped, result in zip(data["results"], record.results, strict=True):
        dumped["budget"] = [vars(row) for row in result.budget]
    return digest_of(data)
