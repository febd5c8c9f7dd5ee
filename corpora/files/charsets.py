"""Which encoding some bytes are in.

A legacy encoding is chosen by what its reading costs: the bits needed to write the decoded text in the
languages that use it. National standards put their common characters in a block of their own, which
gives a usable model of each script, good from a single sentence up. charset-normalizer needs more
text than that, and cannot be told the language.
"""

import codecs
import re
import unicodedata
from collections import Counter
from functools import cache
from pathlib import Path

from gecmine.errors import InputError

UNDECODABLE = "\udcff"  # stands for bytes that the encoding lacks; no decoded text holds a lone surrogate
MARK_ERRORS = "gecmine-mark"
codecs.register_error(MARK_ERRORS, lambda error: (UNDECODABLE, error.end))

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"\x84\x31\x95\x33": "gb18030",
}
# Files labelled with the old name nearly always hold characters of its later superset.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "big5": "cp950", "euc_kr": "cp949"}
_SIGNATURES = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file (save it as .xlsx or .docx, without a password)",
    b"PK\x03\x04": "an Office file or ZIP archive",
    b"PAR1\x15": "a Parquet file",
    b"7z\xbc\xaf": "a 7z archive (unpack it)",
    b"Rar!\x1a": "a RAR archive (unpack it)",
}
_WIDE = ["utf_32_le", "utf_32_be", "utf_16_le", "utf_16_be"]
_CONTROL = bytes([*range(0x09), *range(0x0E, 0x1A), 0x1F])

# Encoding: (its languages, its handicap in bits when the language is not one of them).
_RARE = 40
_LEGACY = {
    "cp1252": ("en de fr es pt it nl sv da no nb fi is ca id", 0),
    "gb18030": ("zh", 1),
    "cp932": ("ja", 2),
    "cp950": ("zh", 2),
    "euc_jp": ("ja", 3),
    "cp1251": ("ru uk be bg sr mk", 3),
    "cp949": ("ko", 5),
    "cp1250": ("cs sk pl hu sl hr ro", 10),
    "big5hkscs": ("yue", 10),
    "mac_roman": ("", 14),
    "koi8_u": ("", 14),
    "cp1253": ("el", _RARE),
    "cp1254": ("tr", _RARE),
    "cp1255": ("he", _RARE),
    "cp1256": ("ar fa ur", _RARE),
    "cp1257": ("et lv lt", _RARE),
}
# Encoding: (the standard that ranks its characters, first and last code of the common ones).
_COMMON = {
    "gb18030": ("gb2312", b"\xb0\xa1", b"\xd7\xf9"),
    "cp950": ("big5", b"\xa4\x40", b"\xc6\x7e"),
    "big5hkscs": ("big5", b"\xa4\x40", b"\xc6\x7e"),
    "cp932": ("euc_jp", b"\xb0\xa1", b"\xcf\xd3"),
    "euc_jp": ("euc_jp", b"\xb0\xa1", b"\xcf\xd3"),
    "cp949": ("euc_kr", b"\xb0\xa1", b"\xc8\xfe"),
}
_FREQUENT = frozenset(
    "的一是不了在人有我他她你这這个個们們中来來上大为為和国國地到以说說时時要就出会會可也对對生能而子那得着著下自"
    "年过過后後作里用道行所然家事成方多经經么麼去法学學如都同现現当當没沒起看天分还還好小很日本私今語语文句"
    "이다는의에을를가고하지한로은서기사도나어리자시대인있수아일그정것해들적으게요니부전제상보만라주과했국었장"
    "구면스여성마우내소생원학동없신문공경화중위계거되할말오무세비미실연회저않습관러유모개와진방간음안야까많"
    "교때던분물선데려행된발조각용치감입람집좋같친네영며더른두알잘합날후먹오늘너죠갔왔았겠녕"
)
_PUNCTUATION = frozenset("‘’“”–—…€£«»°\xa0，。、？！：；（）「」『』《》・　")
_FREQUENT_LETTERS = frozenset("éèàáíóúñçäöüßãêåøоеаинітсрвлαοιετν")
_LETTER = r"[^\W\d_\x00-\x7f]"
_GLUED = re.compile(r"(?<=[A-Za-z])[\u0370-\u1dff\u3040-\ud7ff]|[\u0370-\u1dff\u3040-\ud7ff](?=[A-Za-z])")
_ALONE = re.compile(r"(?<![^\x00-\x7f])[\u4e00-\ud7ff](?![^\x00-\x7f])")
_PILED_ACCENTS = re.compile(r"(?<=[\xa1-\u02ff]{2})[\xa1-\u02ff]")
_WORD = re.compile(rf"[A-Za-z]?{_LETTER}+")


def codec_name(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {encoding!r}. Use a name such as utf-8, utf-16, gb18030, big5, shift_jis or cp1252"
        ) from None
    name = codecs.lookup(encoding).name
    return "utf-8" if name == "utf-8-sig" else _SUPERSETS.get(name, name)


def opening(head: bytes, declared: str | None, path: Path | str) -> tuple[str | None, bytes]:
    """The encoding, if the start of a file settles it, and the byte-order mark. Refuses what is not text."""
    declared = codec_name(declared) if declared else None
    for bom, name in _BOMS.items():
        if head.startswith(bom):
            return name, bom
    sample = head[:16384]
    kind = next((kind for magic, kind in _SIGNATURES.items() if head.startswith(magic)), None)
    if head[257:263] in (b"ustar\0", b"ustar "):
        kind = "a tar archive (name the files to read in it with `member`)"
    if kind:
        raise InputError(f"this is a binary file, {kind}, where text is needed", path)
    if declared in ("utf-16", "utf-32"):
        return _wide(sample) or f"{declared}-le", b""
    if declared and declared.startswith(("utf-16", "utf-32")):
        return declared, b""
    controls = len(sample) - len(sample.translate(None, _CONTROL))
    if b"\0" in sample and not (controls * 20 < len(sample) and _is_utf8(sample)) and (wide := _wide(sample)):
        return wide, b""
    if controls > 1 and controls * 25 > len(sample):
        raise InputError("this is a binary file, not text. If it is text, give its encoding with --encoding", path)
    return declared or ("iso2022_jp" if b"\x1b$B" in sample and sample.isascii() else None), b""


def detect(data: bytes, lang: str | None) -> str:
    """The likeliest encoding of bytes that are not all ASCII. They may end in the middle of a character."""
    if _is_utf8(data):
        return "utf-8"
    sample = b"\n".join(line[:4000] for line in _telling_lines(data))[:12000]
    high = sum(byte > 127 for byte in sample)
    base = base_language(lang)

    def cost(encoding: str) -> float:
        languages, handicap = _LEGACY[encoding]
        bits = _bits(_decode(sample, encoding), encoding)
        # Code pages of one script differ in a few letters, so only the language can choose among them.
        return bits - 4 - high if base in languages.split() else bits + handicap * (1 + high / 50)

    return min(_LEGACY, key=cost)


def base_language(lang: str | None) -> str:
    """`zh` for `zh-TW`."""
    return re.split("[-_]", lang or "")[0].lower()


def _telling_lines(data: bytes) -> list[bytes]:
    """Each line that is not ASCII, from shortly before its first such byte."""
    found = (re.search(rb"[\x80-\xff]", line) for line in data.splitlines() if not line.isascii())
    return [match.string[max(0, match.start() - 2) :] + b" " for match in found if match]


def _decode(data: bytes, encoding: str) -> str:
    return codecs.getincrementaldecoder(encoding)(MARK_ERRORS).decode(data)


def _is_utf8(data: bytes) -> bool:
    """Other encodings form valid sequences only by luck, so a few stray bytes do not outvote them."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    if "\ufffd" not in text and not text.isascii():
        return True
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - faults
    if valid > 3 * faults or data.isascii():
        return True
    # Luck favours two-byte sequences outside the Latin letters.
    return len(re.findall("[\xc0-\xff\u2010-\u2026\u3000-\u30ff]", text)) >= max(1, faults)


def _wide(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 with no byte-order mark."""
    from charset_normalizer import from_bytes

    # It refuses a sample that ends in the middle of a character.
    whole = len(sample) // 2 * 2
    for end in (whole, whole - 2):
        if match := from_bytes(sample[:end], cp_isolation=_WIDE).best():
            return codecs.lookup(match.encoding).name
    return None


def _bits(text: str, encoding: str) -> float:
    bits = sum(_char_bits(char, encoding) * count for char, count in Counter(text).items())
    bits += 8 * sum(len(oddity.findall(text)) for oddity in (_GLUED, _ALONE, _PILED_ACCENTS))
    if encoding not in _COMMON:
        bits += sum(
            10 + len(word) for word in _WORD.findall(text) if word[1:] != word[1:].lower() and not word.isupper()
        )
    return bits


@cache
def _char_bits(char: str, encoding: str) -> float:
    if char.isascii():
        return 5
    if char in _PUNCTUATION:
        return 7
    category = unicodedata.category(char)
    if category[0] == "C":
        return 40
    if encoding not in _COMMON:
        if char in _FREQUENT_LETTERS:
            return 5.5
        return {"Ll": 7.5, "Lo": 7.5, "Lu": 10}.get(category, 14) if char not in "ªºƒ" else 14
    japanese = _COMMON[encoding][0] == "euc_jp"
    if "\u3041" <= char <= "\u30fc":
        return 7 if japanese else 13
    if char in _FREQUENT:
        return 8
    if _is_common(char, encoding):
        return 14.5 if encoding == "cp949" else 13
    if encoding == "gb18030" and _is_common(char, "cp950"):
        return 16
    return 14 if "\uff01" <= char <= "\uff5e" or "\xc0" <= char <= "\xff" else 22


def _is_common(char: str, encoding: str) -> bool:
    standard, first, last = _COMMON[encoding]
    return first <= char.encode(standard, "ignore") <= last
