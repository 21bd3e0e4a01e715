"""Sphinx's settings. Build the site with ``python -m sphinx -W docs site``, after installing ``mpfun[docs]``."""

import re

from docutils import nodes
from latex2mathml.converter import convert

import mpfun

project, release = "mpfun", mpfun.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["examples"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
highlight_language = "none"

default_role = "py:obj"
autodoc_member_order = "bysource"
# The docstrings give the types in words, which read better than the overloads do.
autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = f"mpfun {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_sidebars = {"index": [], "tutorial": []}
html_theme_options = {"footer_start": [], "secondary_sidebar_items": ["page-toc"]}


def write_mathml(translator, node):
    """Browsers draw MathML by themselves, so the formulas need no script, and can be read without a network."""
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    translator.body.append(f'<p style="overflow: auto hidden; padding: 0.3em 0">{formula}</p>' if is_block else formula)
    raise nodes.SkipNode


def keep_formulas(app, kind, name, item, options, lines):
    """The docstrings for plugins write |A| for a norm and A* for an adjoint, and neither is markup."""
    if name.startswith("mpfun.plugin."):
        for k, line in enumerate(lines):
            if not line.lstrip().startswith((">>>", "...")):
                lines[k] = re.sub(r"``.*?``|`.*?`|([|*])", lambda found: "\\" * bool(found[1]) + found[0], line)


def setup(app):
    app.connect("autodoc-process-docstring", keep_formulas, priority=400)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
