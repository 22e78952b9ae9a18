"""Fills in the Jinja2 templates, which hold all of PRISM's syntax."""

from __future__ import annotations

import os
import re
from functools import cache
from typing import TYPE_CHECKING

from ftpmc import resources
from ftpmc.errors import InputError, Location

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **data: object) -> str:
    """Return a template's text. A file of that name in ``$FTPMC_TEMPLATES`` replaces the bundled one."""
    from jinja2 import TemplateError

    try:
        return _environment(os.environ.get("FTPMC_TEMPLATES", "")).get_template(template).render(data)
    except TemplateError as error:
        where = Location(getattr(error, "filename", None) or template, getattr(error, "lineno", None))
        raise InputError(f"the template cannot be used: {error.message}", where) from None


def comment(text: object) -> str:
    """Return users' text as printable ASCII on one line, so that it cannot leave a comment."""
    line = " ".join(str(text).split())
    return re.sub(r"[^ -~]", lambda found: found[0].encode("unicode_escape").decode("ascii"), line)


@cache
def _environment(override: str) -> Environment:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    folders = [
        *filter(None, [override]),
        str(resources.folder("templates")),
        str(resources.folder("properties")),
    ]
    environment = Environment(
        loader=FileSystemLoader(folders),
        optimized=False,  # there are no constants to fold, and looking for them doubles the time to compile
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["comment"] = comment
    return environment
