# What other packages may import from here. Each module is loaded on first use.
from .html import to_html
from .terminal import print_document

__all__ = ["print_document", "to_html"]
