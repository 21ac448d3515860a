"""Keep a name from running as a formula when an exported CSV is opened in a spreadsheet."""

import re

# Apostrophes already in front count too, or `=x` and `'=x` would be written alike.
_FORMULA = re.compile("'*[-=+@－＝＋＠]")


def protect(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    """The text that `protect` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
