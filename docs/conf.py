"""Sphinx's settings. Build the site with ``python -m sphinx -W docs site``, after installing ``mpfun[docs]``."""

import mpfun

project, release = "mpfun", mpfun.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.mathjax"]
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
html_show_copyright = False
html_sidebars = {"index": [], "tutorial": []}
html_theme_options = {"footer_start": [], "secondary_sidebar_items": ["page-toc"]}
