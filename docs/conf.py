"""How Sphinx builds the manual: ``make docs``."""

import re

import synspec

project, release = "synspec", synspec.__version__
copyright = "The synspec developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "literal"
html_theme = "furo"
html_title = "synspec"
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def _with_sidebar(app, page, source):
    """Make the sidebar from the index's own lists, so that its Markdown needs no directive."""
    if page == "index":
        for part, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.M):
            pages = re.findall(r"^- \[(.*)\]\((.*)\.md\)", text, re.M)
            entries = "".join(f"{title} <{name}>\n" for title, name in pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{entries}```\n"


def setup(app):
    app.connect("source-read", _with_sidebar)
