"""Each leaf of each kind of record is changed or deleted in turn, and the record resealed. None may go unnoticed."""

import copy
import json
import shutil

import pytest

from metrolib import InputError, load
from metrolib.audit import verify
from metrolib.audit.verification.outcome import SPEC_UNCHECKED
from metrolib.audit.verification.recompute import _OPTIONS, Recomputation, Recomputer
from metrolib.gum.results import digest_of
from metrolib.running.load import KINDS


def leaves(data, path=()):
    """The last item of a list stands for the others, which have the same keys."""
    if isinstance(data, dict | list) and data:
        keys = list(data) if isinstance(data, dict) else [len(data) - 1]
        for key in keys:
            yield from leaves(data[key], (*path, key))
        if path:
            yield path, data  # a whole table or list, too
    else:
        yield path, data


def changed(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1
    if isinstance(value, float):
        return value * 1.001 if abs(value) > 1e-9 else 0.001
    return {str: f"{value}x", list: ["x"], dict: {"x": 1}}.get(type(value), 1.0)


def tamperings(data):
    for path, value in leaves(data):
        for how in ("changed", "deleted"):
            parent = data
            for key in path[:-1]:
                parent = parent[key]
            whole = copy.copy(parent)
            if how == "changed":
                parent[path[-1]] = changed(value)
            else:
                del parent[path[-1]]
            yield (*path, how), data
            parent.clear()
            parent.update(whole) if isinstance(parent, dict) else parent.extend(whole)


@pytest.fixture
def computed_once(monkeypatch):
    """What the spec's file gives does not depend on the record. The second opinion of its own spec is left out."""
    run, known = Recomputer.run, {}

    def cached(self, spec_file):
        if spec_file is None and any(file.recorded.role == "spec" for file in self.files):
            return Recomputation(InputError("left out"))
        options = [self.record.spec.get(key) for key in _OPTIONS]
        key = repr([self.record.kind, spec_file, options, [file.path for file in self.files]])
        if spec_file is None or key not in known:
            known[key] = run(self, spec_file)
        return known[key]

    monkeypatch.setattr(Recomputer, "run", cached)


def unnoticed(path):
    """The tamperings that verify. Only those of the provenance may, and `verify` must tell of them."""
    assert verify(path).findings == ()
    missed = []
    for place, data in tamperings(json.loads(path.read_text())):
        if place[0] == "digest":
            continue
        path.write_text(json.dumps(data | {"digest": digest_of(data)}))
        try:
            found = verify(path)
        except InputError:
            continue
        told = found.findings or SPEC_UNCHECKED in str(found)
        if found.verified and not (told and place[0] == "provenance"):
            missed.append(place)
    return missed


@pytest.mark.parametrize("kind", KINDS)
def test_no_leaf_of_a_record_changes_unnoticed(kind, root, tmp_path, computed_once):
    folder = shutil.copytree(root / "tests/stored/format-1", tmp_path / "lab")
    assert unnoticed(load(folder / f"{kind}.toml").evaluate().save(tmp_path / "out/record.json")) == []


def test_nor_of_one_that_rests_on_another(lab, computed_once):
    assert unnoticed(lab / "second/record.json") == []
