# The public names. Each module is loaded on first use.
from .history.details import HistoryDetails
from .history.spec import History
from .interlab.details import ComparisonDetails
from .interlab.keys import Drift, ExcludedResult, Link, ReportHeading
from .interlab.proficiency_keys import Homogeneity, Stability
from .interlab.spec import Comparison
from .precision.details import PrecisionDetails
from .precision.keys import Exclusion, Replicate
from .precision.spec import Precision
from .reported.spec import Correlation, Measurement, Participant, Shared
from .reported.table_spec import Columns
from .wrr_factors.details import FactorDetails
from .wrr_factors.keys import ComparedRadiometer, InlineReadings
from .wrr_factors.spec import RadiometerComparison

__all__ = [
    "Columns",
    "ComparedRadiometer",
    "Comparison",
    "ComparisonDetails",
    "Correlation",
    "Drift",
    "ExcludedResult",
    "Exclusion",
    "FactorDetails",
    "History",
    "HistoryDetails",
    "Homogeneity",
    "InlineReadings",
    "Link",
    "Measurement",
    "Participant",
    "Precision",
    "PrecisionDetails",
    "RadiometerComparison",
    "Replicate",
    "ReportHeading",
    "Shared",
    "Stability",
]
