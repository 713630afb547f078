"""Solar radiometry: calibrations along the chain from the WRR, irradiance in the field, and simulated readings."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
