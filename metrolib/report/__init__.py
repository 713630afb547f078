"""Reports: views of a record, which compute nothing."""

import lazy_loader

from metrolib._core.garbage import lasting_imports as _lasting_imports

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = _lasting_imports()(__getattr__)
