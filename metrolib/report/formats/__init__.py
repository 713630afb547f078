"""A document as terminal text, HTML, Markdown, LaTeX or a worksheet."""
