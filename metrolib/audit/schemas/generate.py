"""Makes the files in schemas/ from the classes: run `python -m metrolib.audit.schemas.generate` after changing one."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from metrolib.audit.schemas.read import FOLDER, SCHEMAS
from metrolib.gum.inputs import SYNONYMS
from metrolib.running.load import KINDS, find_class
from metrolib.solar.methods import BUILT_IN

_SPECS = KINDS | {
    "model": "metrolib.gum.model.spec:Model",
    "laboratory": "metrolib.gum.certificates.spec:Laboratory",
    "simulation": "metrolib.solar.simulation:Simulation",
}

_DETAILS = {
    "budget": "metrolib.gum.budget.details:BudgetDetails",
    "campaign": "metrolib.solar.records.campaign_details:CampaignDetails",
    "irradiance": "metrolib.solar.field.details:FieldDetails",
    "comparison": "metrolib.compare.interlab.details:ComparisonDetails",
    "precision": "metrolib.compare.precision.details:PrecisionDetails",
    "wrr-factors": "metrolib.compare.wrr_factors.details:FactorDetails",
    "history": "metrolib.compare.history.details:HistoryDetails",
}

# The short forms that validators take before the declared type sees them: for a class, and for a key of any class.
_QUANTITY = {"type": ["string", "number"]}
_SHORT_CLASSES: dict[str, Any] = {
    "Input": _QUANTITY,
    "WrrFactor": _QUANTITY,
    "MonteCarlo": {"type": "boolean"},
    "ComparedRadiometer": _QUANTITY,
}
_SHORT_KEYS: dict[str, Any] = {
    "Budget.model": {"type": "array", "items": {"type": "string"}},
    "Model.equations": {"type": "string"},
    "Comparison.assigned": {"anyOf": [_QUANTITY, {"$ref": "#/$defs/Measurement"}]},
    "FieldIrradiance.data": {"$ref": "#/$defs/DataSource"},
    "Campaign.data": {"$ref": "#/$defs/DataSource"},
    "Campaign.test": {"$ref": "#/$defs/Instrument"},
    "Campaign.exclude": {"$ref": "#/$defs/Exclusion"},
    "DataSource.files": {"type": "string"},
    "DataSource.missing": _QUANTITY,
    "DataSource.time": {"type": "string"},
    "Participant.lab": {"type": "integer"},
    "Restraint.sum_of": {"type": ["string", "array"], "items": {"type": "string"}},
    "Replicate.lab": {"type": "integer"},
    "Replicate.level": {"type": "integer"},
    "Campaign.method": {"enum": list(BUILT_IN)},
    "distribution": {"enum": list(SYNONYMS)},
    "dof": {"enum": ["inf", "∞"]},
    "readings": {"type": "array", "items": _QUANTITY},
    "samples": {"type": "array", "items": _QUANTITY},
}


class _Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # "Half Width" tells an editor nothing that the key does not

    def encode_default(self, dft: Any) -> Any:
        return str(dft) if hasattr(dft, "magnitude") else super().encode_default(dft)


def generate(kind: str) -> dict[str, Any]:
    """The schema as the classes have it now."""
    made = _of_record() if kind == "record" else _of_spec(_SPECS[kind])
    return {"$schema": GenerateJsonSchema.schema_dialect, **made, "title": f"metrolib {kind}"}


def _of_spec(place: str) -> dict[str, Any]:
    spec = find_class(place)
    made: dict[str, Any] = spec.model_json_schema(schema_generator=_Plain)
    for name, definition in [(spec.__name__, made), *made.get("$defs", {}).items()]:
        keys = definition.get("properties", {})
        for key, declared in keys.items():
            if short := _SHORT_KEYS.get(f"{name}.{key}") or _SHORT_KEYS.get(key):
                rest = {word: declared.pop(word) for word in ("default", "description") if word in declared}
                keys[key] = {"anyOf": [*declared.get("anyOf", [declared]), short], **rest}
        if name in _SHORT_CLASSES:
            made["$defs"][name] = {"anyOf": [definition, _SHORT_CLASSES[name]]}
    return made


def _of_record() -> dict[str, Any]:
    mode: JsonSchemaMode = "serialization"
    record, details = (
        find_class("metrolib.gum.results.record:Record"),
        {kind: find_class(at) for kind, at in _DETAILS.items()},
    )
    refs, made = models_json_schema([(each, mode) for each in (record, *details.values())], schema_generator=_Plain)
    by_kind = [
        {"if": {"properties": {"kind": {"const": kind}}}, "then": {"properties": {"details": refs[each, mode]}}}
        for kind, each in details.items()
    ]
    return {**made["$defs"].pop("Record"), "allOf": by_kind, **made}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for each in SCHEMAS:
        text = json.dumps(generate(each), indent=1, ensure_ascii=False) + "\n"
        (FOLDER / f"{each}.schema.json").write_text(text, encoding="utf-8", newline="\n")
