"""Delete this file with its shims."""  # SHIM

from metrolib.solar.methods.data_method import DataMethod  # noqa  # SHIM
from metrolib.solar.methods.data_method import Limits  # noqa  # SHIM
from metrolib.solar.methods.estimate import Estimate  # noqa  # SHIM
from metrolib.solar.methods.estimate import mean_of  # noqa  # SHIM
from metrolib.solar.methods.registry import find_method  # noqa  # SHIM
from metrolib.solar.methods.registry import method_names  # noqa  # SHIM
from metrolib.solar.methods.registry import register_method  # noqa  # SHIM
from metrolib.solar.methods.registry import _registered  # noqa  # SHIM
from metrolib.solar.methods.requirements import Requirement  # noqa  # SHIM
from metrolib.solar.methods.registry import BUILT_IN as _BUILT_IN  # noqa  # SHIM
