"""XML as sites export it, with characters that XML forbids and at which a parser would stop."""

import re
from collections.abc import Iterable, Iterator

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_REFERENCE = re.compile("&#(?!x[AD];)(?:x([0-9A-Fa-f]{1,8})|([0-9]{1,10}));")
_LONGEST_REFERENCE = 13


def well_formed(blocks: Iterable[str]) -> Iterator[str]:
    """The text with U+FFFD for each such character, whether it stands as it is or as a number, like `&#x0E;`."""
    rest = ""
    for block in blocks:
        text = rest + block
        cut = text.rfind("&", -_LONGEST_REFERENCE)
        text, rest = (text, "") if cut < 0 else (text[:cut], text[cut:])
        yield _mended(text)
    yield _mended(rest)


def _mended(text: str) -> str:
    return _FORBIDDEN.sub("\ufffd", _REFERENCE.sub(_allowed, text))


def _allowed(reference: re.Match[str]) -> str:
    code = int(reference[1], 16) if reference[1] else int(reference[2])
    return "\ufffd" if code > 0x10FFFF or _FORBIDDEN.match(chr(code)) else reference[0]
