"""Who made a record and on what terms: a workflow's `metadata`, which the root's attributes keep."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from reprocess.config import Section


def _text(value: Any) -> str | None:
    """Check that a value is text that NetCDF can store; return it stripped, or None if it is blank."""
    if not isinstance(value, str):  # YAML has already made 1.1 of the version 1.10
        raise ValueError("it must be text; put it in quotes")
    if re.search(r"[\x00\ud800-\udfff]", value):
        raise ValueError("it holds a character that NetCDF cannot store")
    return value.strip() or None


def _word(value: str | None) -> str | None:
    """Check that a value can be part of a file name."""
    if value and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,79}", value):
        raise ValueError(
            "it goes into file names: use up to 80 letters, digits, dots, dashes and underscores"
        )
    return value


def _doi(value: str | None) -> str | None:
    """Check a DOI, and return it without a resolver's address.

    >>> _doi("https://doi.org/10.1234/abc")
    '10.1234/abc'
    """
    bare = value and re.sub(r"(?i)^(https?://(dx\.)?doi\.org/|doi:\s*)", "", value)
    if value and not re.fullmatch(r"10\.\d[\d.]*/\S+", bare or ""):
        raise ValueError("a DOI has the form 10.1234/name")
    return bare


Text = Annotated[str | None, BeforeValidator(_text)]
Word = Annotated[Text, AfterValidator(_word)]


class Attribution(Section):
    """A workflow's `metadata`. Its keys are attributes of ACDD 1.3, and `doi`; one that is not given is left out."""

    id: Word = None
    naming_authority: Text = None
    product_version: Word = None
    doi: Annotated[Text, AfterValidator(_doi)] = None
    institution: Text = None
    project: Text = None
    license: Text = None
    creator_name: Text = None
    creator_email: Text = None
    creator_url: Text = None
    publisher_name: Text = None
    publisher_email: Text = None
    publisher_url: Text = None
    acknowledgement: Text = None
    references: Text = None
    keywords: Text = None


KEYS = tuple(Attribution.model_fields)
