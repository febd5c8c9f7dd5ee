"""Text as browsers and LanguageTool count it: in UTF-16 units."""

import re
from bisect import bisect_left

from fastapi import HTTPException

LONGEST_TEXT = 50_000
_WIDE = re.compile("[\U00010000-\U0010ffff]")
_HALF = re.compile("[\ud800-\udfff]")


def checkable(text: str) -> str:
    """Refuse too long a text. Half of a surrogate pair, which cannot be sent back, gives way to U+FFFD."""
    if len(text) > LONGEST_TEXT:
        raise HTTPException(413, f"the text has {len(text):,} characters; the limit is {LONGEST_TEXT:,}. Split it.")
    return _HALF.sub("\ufffd", text)


def unit_length(text: str) -> int:
    return len(text) + len(_WIDE.findall(text))


class Units:
    """Turns offsets in a text's characters into offsets in its UTF-16 units."""

    def __init__(self, text: str) -> None:
        self._wide = [match.start() for match in _WIDE.finditer(text)]

    def __call__(self, offset: int) -> int:
        return offset + bisect_left(self._wide, offset)
