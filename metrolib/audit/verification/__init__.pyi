# What other packages may import from here. Each module is loaded on first use.
from .input_files import SPEC_COPY
from .open_bundle import MANIFEST, is_zip, opened
from .record_diff import diff

__all__ = ["MANIFEST", "SPEC_COPY", "diff", "is_zip", "opened"]
