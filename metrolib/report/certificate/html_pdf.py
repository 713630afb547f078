"""A certificate as a page and as PDF/A-3."""

from __future__ import annotations

import base64
import json
from importlib import resources

import jinja2

from metrolib.report.certificate.angular_plot import angular_svg
from metrolib.report.certificate.content import Content
from metrolib.report.certificate.layout import layout
from metrolib.report.formats.pdf import typeset

_SUFFIXES = {"image/png": "png", "image/jpeg": "jpg", "image/svg+xml": "svg"}


def _asset(name: str) -> str:
    return (resources.files("metrolib.report.certificate") / name).read_text(encoding="utf-8")


def _css_string(text: str) -> str:
    """Every character but letters and digits as an escape, so that none can end the string or the style."""
    return "".join(char if char.isalnum() else f"\\{ord(char):x} " for char in text)


def _plot(content: Content) -> bytes:
    if content.angular is None or content.over_range is None:
        return b""
    return angular_svg(content.angular, content.results[0], content.over_range).encode()


def to_html(content: Content) -> bytes:
    """One file that asks the network for nothing, and prints with its number and "page x of y" on each page."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["css"] = _css_string
    page = layout(content)
    running = f"{'DRAFT · ' if content.missing else ''}Certificate {page['number']}"
    template = environment.from_string(_asset("certificate.html.jinja"))
    return template.render(
        page, logo=content.logo, running=running, plot=base64.b64encode(_plot(content)).decode()
    ).encode()


def to_pdf(content: Content, dcc: bytes) -> bytes:
    """PDF/A-3b with the DCC attached. The same record gives the same bytes."""
    logo = f"logo.{_SUFFIXES[content.logo.media_type]}" if content.logo else None
    files = {
        "data.json": json.dumps(layout(content) | {"logo": logo}).encode(),
        "certificate.xml": dcc,
        "plot.svg": _plot(content),
    }
    if content.logo and logo:
        files[logo] = base64.b64decode(content.logo.content)
    return typeset(_asset("certificate.typ"), files, content.record.provenance.created)
