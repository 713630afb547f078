"""What became of each reading."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.calibration.step2_screen.screen import Screened, channels_of
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.instruments.scales import sensitivity_ratio
from metrolib.solar.methods.readings import Readings, Rows


@dataclass(frozen=True)
class Fates:
    """The little of a run that its table needs. The table itself is large, and is made only on demand."""

    screened: Screened
    channel: Channel
    kept: Readings
    series: Rows | None
    gain: float

    @classmethod
    def of(cls, run: MethodRun, scales: Sequence[str]) -> Fates:
        kept, own = run.estimate.kept, run.reference.scale
        without_cached_arrays = Readings(kept._channels, kept.rows, kept._steps)
        gain = sensitivity_ratio(own, scales[0] if scales else own)
        return cls(run.screened, run.channel, without_cached_arrays, run.estimate.series, gain)


def readings_table(runs: Iterable[Fates]) -> pd.DataFrame:
    """Irradiance is in W/m² on the results' scale, the net signal in µV, µA or W/m², and sensitivity their ratio."""
    table = pd.concat([_frame(run) for run in runs], ignore_index=True)
    return table.astype(dict.fromkeys(("instrument", "method", "fate"), "category"))


def _frame(run: Fates) -> pd.DataFrame:
    kept, reference, method = run.kept, run.screened.reference, run.screened.method
    labels = reference.data.labels
    names = list(dict.fromkeys(["kept", *(step.name for step in kept._steps)]))
    fate = np.zeros(len(labels), dtype=np.int16)
    for step in kept._steps:
        fate[step.taken] = names.index(step.name)
    irradiance, signal = channels_of(reference.with_excluded(), method).irradiance.copy(), run.channel.net()
    # A method may have replaced the kept readings' values, as by unshaded less shaded ones.
    used = Readings(kept._channels, kept.rows)
    irradiance[kept.rows], signal[kept.rows] = used.irradiance, used.signal
    irradiance /= run.gain
    series = np.zeros(len(labels), dtype=np.int64)
    if run.series is not None:
        series[kept.rows] = run.series + 1

    def constant(text: str) -> pd.Categorical[str]:
        return pd.Categorical.from_codes(np.zeros(len(labels), dtype=np.int8), categories=pd.Index([text]))

    return pd.DataFrame(
        {
            labels.name: labels,
            "instrument": constant(run.channel.name),
            "method": constant(method.name),
            "irradiance": irradiance,
            "signal": signal,
            "sensitivity": signal / np.where(irradiance > 0, irradiance, np.nan),
            "series": pd.arrays.IntegerArray(series, series == 0),
            "fate": pd.Categorical.from_codes(fate, categories=pd.Index(names)),
        },
        copy=False,
    )
