"""Makes the files in schemas/ from the classes: run `python -m metrolib.audit.schemas.generate` after changing one."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue, models_json_schema
from pydantic_core.core_schema import ModelSchema

from metrolib._core.keys import Accepts
from metrolib.audit.schemas.accepted_forms import widened
from metrolib.audit.schemas.read import FOLDER, SCHEMAS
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


class _Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # "Half Width" tells an editor nothing that the key does not

    def encode_default(self, dft: Any) -> Any:
        return str(dft) if hasattr(dft, "magnitude") else super().encode_default(dft)


class _AsAccepted(_Plain):
    """Gives each key all the forms that it accepts."""

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        made = super().model_schema(schema)
        keys = made.get("properties", {})
        for name, field in schema["cls"].model_fields.items():
            key = field.alias or name
            for note in field.metadata:
                if isinstance(note, Accepts) and key in keys:
                    keys[key] = widened(keys[key], note.annotation)
        return made


def generate(kind: str) -> dict[str, Any]:
    """The schema as the classes have it now."""
    made = _of_record() if kind == "record" else _of_spec(_SPECS[kind])
    return {"$schema": GenerateJsonSchema.schema_dialect, **made, "title": f"metrolib {kind}"}


def _of_spec(place: str) -> dict[str, Any]:
    made: dict[str, Any] = find_class(place).model_json_schema(schema_generator=_AsAccepted)
    if place == _SPECS["campaign"]:  # any name may be a plug-in's, but an editor can offer these
        made["properties"]["method"]["anyOf"].append({"enum": list(BUILT_IN)})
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
