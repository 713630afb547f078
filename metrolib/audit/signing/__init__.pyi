# What other packages may import from here. Each module is loaded on first use.
from .folder import PASSWORD_VARIABLE, sign

__all__ = ["PASSWORD_VARIABLE", "sign"]
