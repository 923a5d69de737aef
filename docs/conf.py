"""The settings of the site that `make docs` builds."""

import os

import visco_rom

os.environ["FIREDRAKE_DISABLE_OPTIONS_LEFT"] = "1"  # PETSc would list Sphinx's own arguments.

project, version = "visco-rom", visco_rom.__version__
author = project_copyright = "The visco-rom developers"
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
html_theme, html_title = "furo", project
templates_path = ["templates"]
exclude_patterns = ["templates"]
default_role = "py:obj"
myst_heading_anchors = 3

autodoc_typehints = "none"
numpydoc_show_class_members = False

# The tests run the demos, and their pictures are kept in images/.
sphinx_gallery_conf = {
    "examples_dirs": "../demos",
    "gallery_dirs": "gallery",
    "plot_gallery": "False",
    "download_all_examples": False,
    "notebook_extensions": set(),
    "remove_config_comments": True,
    "write_computation_times": False,
    "within_subsection_order": "FileNameSortKey",
}
