# What other packages may import from here. Each module is loaded on first use.
from .html import stylesheet, to_fragment, to_html
from .terminal import print_document

__all__ = ["print_document", "stylesheet", "to_fragment", "to_html"]
