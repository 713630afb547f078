"""What became of each reading."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metrolib.solar.calibration.run_method import Trial, trials
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.instruments.scales import sensitivity_ratio
from metrolib.solar.records.resolved_inputs import Context


def fates(campaign: Campaign) -> pd.DataFrame:
    """Irradiance is in W/m² on the results' scale, the net signal in µV, µA or W/m², and sensitivity their ratio."""
    frames = [_frame(trial) for each in trials(campaign, Context(campaign._files())) for trial in each]
    return pd.concat(frames, ignore_index=True).astype(dict.fromkeys(("instrument", "method", "fate"), "category"))


def _frame(trial: Trial) -> pd.DataFrame:
    bench, kept = trial.screened.bench, trial.estimate.kept
    labels, everything = bench.log.labels, trial.entering.unscreened
    names = list(dict.fromkeys(["kept", *(step.name for step in kept._steps)]))
    fate = np.zeros(len(labels), dtype=np.int16)
    for step in kept._steps:
        fate[step.taken] = names.index(step.name)
    # A method may have replaced the kept readings' values, as by unshaded less shaded ones.
    irradiance, signal = everything.irradiance.copy(), everything.signal.copy()
    irradiance[kept.rows], signal[kept.rows] = kept.irradiance, kept.signal
    irradiance /= sensitivity_ratio(bench.scale, (*bench.campaign._scales, bench.scale)[0])
    series = pd.array([None], dtype="Int64").repeat(len(labels))
    if trial.estimate.series is not None:
        series[kept.rows] = trial.estimate.series + 1
    return pd.DataFrame(
        {
            labels.name: labels,
            "instrument": trial.test._name,
            "method": trial.screened.method.name,
            "irradiance": irradiance,
            "signal": signal,
            "sensitivity": signal / np.where(irradiance > 0, irradiance, np.nan),
            "series": series,
            "fate": pd.Categorical.from_codes(fate, categories=pd.Index(names)),
        }
    )
