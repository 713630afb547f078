"""Builds the manual as a site: `make docs`."""

import re
from importlib.metadata import version as installed_version

project = "metrolib"
release = installed_version("metrolib")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
python_maximum_signature_line_length = 90
python_use_unqualified_type_names = True

html_theme = "furo"
html_title = f"metrolib {release}"
html_show_copyright = False


def add_navigation(app, page, source):
    """Make the site's menu from the links of index.md, which so reads well in the repository too."""
    if page != "index":
        return
    listed = set()
    for caption, body in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        pages = [name for name in dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.(?:md|rst)\)", body)) if name not in listed]
        listed.update(pages)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""])


def setup(app):
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
