"""Builds the manual as a site: `make docs`."""

import re
from importlib.metadata import version as installed_version

from pygments.lexers import TextLexer
from sphinx.addnodes import pending_xref

project = "metrolib"
release = installed_version("metrolib")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseModel, BaseException",
    "exclude-members": "model_config, model_copy, model_post_init",
}
python_maximum_signature_line_length = 90
python_use_unqualified_type_names = True

html_theme = "furo"
html_title = f"metrolib {release}"
html_show_copyright = False


def toctree(pages, *options):
    return "\n".join(["", "```{toctree}", ":hidden:", *options, "", *pages, "```", ""])


def add_navigation(app, page, source):
    """Make the site's menu from the links of index.md, which so reads well in the repository too."""
    if page == "reference/python":
        packages = re.findall(r"\]\((python/\w+)\.rst\)", source[0])
        source[0] += toctree(packages)
    if page != "index":
        return
    listed = set()
    for caption, body in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        pages = [name for name in dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.(?:md|rst)\)", body)) if name not in listed]
        listed.update(pages)
        source[0] += toctree(pages, f":caption: {caption}")


def keep_stars(app, kind, name, member, options, lines):
    """A star in a quoted pattern such as "logs/*.csv" is no emphasis."""
    for number, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")) and "`" not in line:
            lines[number] = re.sub(r'"[^"]*"', lambda quoted: quoted[0].replace("*", r"\*"), line)


def link_within_the_package(app, document):
    """Two packages each have a class of these names, so a link means the one of the page that it is on."""
    for link in document.findall(pending_xref):
        if link.get("reftarget") in ("Correlation", "Exclusion"):
            link.attributes.pop("refspecific", None)


def setup(app):
    app.connect("autodoc-process-docstring", keep_stars)
    app.connect("doctree-read", link_within_the_package)
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
