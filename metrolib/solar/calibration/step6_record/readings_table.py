"""What became of each reading."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.instruments.scales import sensitivity_ratio


def readings_table(runs: Iterable[MethodRun], scales: Sequence[str]) -> pd.DataFrame:
    """Irradiance is in W/m² on the results' scale, the net signal in µV, µA or W/m², and sensitivity their ratio."""
    frames = [_frame(run, scales[0] if scales else run.reference.scale) for run in runs]
    return pd.concat(frames, ignore_index=True).astype(dict.fromkeys(("instrument", "method", "fate"), "category"))


def _frame(run: MethodRun, scale: str) -> pd.DataFrame:
    kept = run.estimate.kept
    labels, everything = run.data.labels, run.entering.unscreened
    names = list(dict.fromkeys(["kept", *(step.name for step in kept._steps)]))
    fate = np.zeros(len(labels), dtype=np.int16)
    for step in kept._steps:
        fate[step.taken] = names.index(step.name)
    # A method may have replaced the kept readings' values, as by unshaded less shaded ones.
    irradiance, signal = everything.irradiance.copy(), everything.signal.copy()
    irradiance[kept.rows], signal[kept.rows] = kept.irradiance, kept.signal
    irradiance /= sensitivity_ratio(run.reference.scale, scale)
    series = pd.array([None], dtype="Int64").repeat(len(labels))
    if run.estimate.series is not None:
        series[kept.rows] = run.estimate.series + 1
    return pd.DataFrame(
        {
            labels.name: labels,
            "instrument": run.name,
            "method": run.method.name,
            "irradiance": irradiance,
            "signal": signal,
            "sensitivity": signal / np.where(irradiance > 0, irradiance, np.nan),
            "series": series,
            "fate": pd.Categorical.from_codes(fate, categories=pd.Index(names)),
        }
    )
