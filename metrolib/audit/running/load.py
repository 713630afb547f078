from metrolib.running.load import KINDS as KINDS, Runnable as Runnable, load as load  # noqa  # fmt: skip  # SHIM
