"""Every shipped example runs, fits the schemas, and verifies after its folder has moved and from a bundle."""

import json
import runpy
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest
from cli_runner import cli

from metrolib import Campaign, Record
from metrolib.audit import bundle, load, schema, verify
from metrolib.running.load import KINDS, kind_of

EXAMPLES = Path(__file__).parents[3] / "examples"
NOT_RUN = ("laboratory", "simulation", "model")
"""Files of these names describe no run."""


def specs(folder):
    return [path for path in sorted(folder.rglob("*.toml")) if path.stem not in NOT_RUN]


def records(folder):
    if (folder / "run.py").exists():
        runpy.run_path(str(folder / "run.py"), run_name="__main__")
        return sorted(folder.rglob("record.json"))
    return [load(path).evaluate().save(path.parent / "out" / path.stem / "record.json") for path in specs(folder)]


@pytest.mark.parametrize("name", [path.name for path in sorted(EXAMPLES.iterdir()) if specs(path)])
def test_every_example_verifies(name, tmp_path):
    folder = shutil.copytree(EXAMPLES / name, tmp_path / "here")
    made = [path.relative_to(folder) for path in records(folder)]
    assert len(made) == len(specs(folder))
    folder = folder.rename(tmp_path / "moved")
    for path in made:
        data = json.loads((folder / path).read_text())
        jsonschema.Draft202012Validator(schema("record")).validate(data)
        jsonschema.Draft202012Validator(schema(data["kind"])).validate(data["spec"])
    for path in made[:-1]:
        assert verify(folder / path).findings == ()
    assert bundle(folder / made[-1], tmp_path / "bundle.zip") == []
    shutil.rmtree(folder)
    found = verify(tmp_path / "bundle.zip")
    assert found.recomputed and found.findings == ()


def test_every_shipped_file_fits_its_schema(root):
    kinds = set()
    for path in (each for name in ("examples", "budgets", "models") for each in (root / name).rglob("*.toml")):
        data = json.loads(json.dumps(tomllib.loads(path.read_text(encoding="utf-8")), default=str))
        kind = "model" if path.parent == root / "models" else path.stem if path.stem in NOT_RUN else kind_of(data)
        errors = jsonschema.Draft202012Validator(schema(kind)).iter_errors(data)
        assert [f"{path}: {error.json_path}: {error.message}" for error in errors] == []
        kinds.add(kind)
    assert kinds >= {*KINDS, *NOT_RUN}


@pytest.fixture
def campaign(tmp_path):
    folder = shutil.copytree(EXAMPLES / "simulated-pyranometer", tmp_path / "campaign")
    data = load(folder / "campaign.toml").to_dict() | {"monte_carlo": False}
    data["data"][0]["files"] = [f"{folder.as_posix()}/logs/*.csv"]
    Campaign.from_dict(data, base=folder).evaluate().save(folder / "record.json")
    return folder


def test_one_changed_byte_of_a_loggers_file_fails(campaign):
    log = sorted((campaign / "logs").iterdir())[1]
    content = bytearray(log.read_bytes())
    content[-2] = ord("1") if content[-2] != ord("1") else ord("2")
    log.write_bytes(content)
    outcome = cli("verify", campaign)
    assert outcome.code == 1 and f"{log.name}: this data file has changed" in outcome.out


def test_logs_added_since_are_named_and_left_out(campaign, tmp_path):
    last = sorted((campaign / "logs").iterdir())[-1]
    (campaign / "logs/later.csv").write_text(last.read_text().replace("2025-06-1", "2025-06-2"))
    found = verify(campaign)
    assert found.verified and [each.where for each in found.findings] == ["logs/later.csv"]
    bundle(Record.load(campaign / "record.json"), tmp_path / "bundle.zip")
    shutil.rmtree(campaign)
    assert verify(tmp_path / "bundle.zip").findings == ()
