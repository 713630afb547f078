import numpy as np
import pandas as pd

from metrolib.workbench.state.thinning import extremes


def test_each_column_keeps_its_least_and_greatest_value():
    chance = np.random.default_rng(1)
    times = np.sort(chance.uniform(0, 1000, 50_000))
    values = np.where((times > 300) & (times < 400), np.nan, chance.normal(size=len(times)))
    shown = extremes(times, values, 100, 900, 80)
    inside = pd.Series(values)[(times >= 100) & (times <= 900)].dropna()
    by_column = inside.groupby(times[inside.index] // 10)
    assert shown.tolist() == sorted({*by_column.idxmin(), *by_column.idxmax()})


def test_a_close_look_shows_every_reading():
    times = np.arange(1000.0)
    assert extremes(times, np.ones(1000), 10, 19, 80).tolist() == list(range(10, 20))
    assert extremes(times, np.ones(1000), 2000, 3000, 80).tolist() == []
