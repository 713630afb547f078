"""From the WRR to a year's irradiation: simulates each step's readings, evaluates its spec, and writes its report."""

from pathlib import Path

from metrolib import Campaign, FieldIrradiance
from metrolib.report import write
from metrolib.solar import Simulation

HERE = Path(__file__).parent
SITE = {"latitude": 37.1, "longitude": -2.4, "altitude": "500 m"}
NOISE = {"noise": "0.05 %", "correlated_noise": "0.05 %", "day_to_day": "0.03 %"}

# The true sensitivities, in µV/(W/m²). The TOML files do not contain them.
TRUTH = {
    "reference-pyrheliometer": 8.77,
    "field-pyrheliometer": 7.95,
    "reference-pyranometer": 9.12,
    "field-pyranometer": 10.88,
}
CAVITY = {
    "name": "cavity",
    "kind": "cavity",
    "sensitivity": 1 / 0.9973,
    "noise": "0.03 %",
    "every": "90 s",
    "open": "18 min",
    "closed": "3 min",
}


def instrument(name, **more):
    return {"name": name, "kind": name.split("-")[1], "sensitivity": f"{TRUTH[name]} uV/(W/m^2)"} | NOISE | more


STANDARD, PYRHELIOMETER = instrument("reference-pyrheliometer"), instrument("field-pyrheliometer")
PYRANOMETER = instrument("field-pyranometer", cosine_error="-1 %", offset="-2 W/m^2")
SKIES = [
    {"start": "2024-06-03", "interval": "30 s", "instruments": [CAVITY, STANDARD]},
    {"start": "2024-06-10", "instruments": [STANDARD, PYRHELIOMETER]},
    {"start": "2024-06-17", "instruments": [STANDARD, instrument("reference-pyranometer", shade_every="5 min")]},
    {"start": "2024-09-02", "interval": "30 s", "instruments": [instrument("reference-pyranometer"), PYRANOMETER]},
    {
        "start": "2025-01-01",
        "days": 365,
        "interval": "10 min",
        "clouds": 0.3,
        "instruments": [PYRANOMETER, PYRHELIOMETER],
    },
]


def main():
    truth = dict(TRUTH)
    for step, (spec, sky) in enumerate(zip(sorted(HERE.glob("[1-5]-*.toml")), SKIES, strict=True), start=1):
        simulation = Simulation(**{"site": SITE, "seed": step, "days": 4} | sky)
        simulation.write(HERE / "data" / str(step), overwrite=True)
        if step < len(SKIES):
            record = Campaign.from_file(spec).evaluate()
        else:
            record = FieldIrradiance.from_file(spec).evaluate()
            year = simulation.to_frame().sum() / 6000  # from W/m² every ten minutes to kWh/m²
            truth |= {"ghi": year.true_ghi, "dni": year.true_dni}
        write(record, HERE / "results" / spec.stem, overwrite=True)
        print(f"{step}. {record.title}")
        for result in record.results:
            print(f"   {result}; the true value is {truth[result.name]:.4g}")
        for warning in record.warnings:
            print(f"   Warning: {warning}")
    print(f"The chain is drawn in {HERE / 'results' / spec.stem / 'report.html'}")


if __name__ == "__main__":
    main()
