# What other packages may import from here. Each module is loaded on first use.
from .autocorrelation import autocorrelation_sum, lagged_products
from .component_spec import Component
from .distributions import SYNONYMS
from .key_types import NumbersKey, OptionalPathKey, PathKey, PathLike, PathText
from .paule_mandel import between_variance
from .regression import Regression, huber, least_squares
from .spec import Carried, Input, InputKey, InputLike, OptionalInputKey, carry
from .type_a import autocorrelated
from .widths import could_be_amount

__all__ = [
    "SYNONYMS",
    "Carried",
    "Component",
    "Input",
    "InputKey",
    "InputLike",
    "NumbersKey",
    "OptionalInputKey",
    "OptionalPathKey",
    "PathKey",
    "PathLike",
    "PathText",
    "Regression",
    "autocorrelated",
    "autocorrelation_sum",
    "between_variance",
    "carry",
    "could_be_amount",
    "huber",
    "lagged_products",
    "least_squares",
]
