"""What a reader of a Word file sees in one paragraph, before and after its tracked changes."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from gecmine.prose.document import OPAQUE_WORD

INSERTED, DELETED = ("ins", "moveTo", "cellIns"), ("del", "moveFrom", "cellDel")
_CHARACTERS = {"tab": " ", "ptab": " ", "br": " ", "cr": " ", "noBreakHyphen": "\u2011"}
_NO_TEXT = frozenset(["pPr", "rPr", "sdtPr", "rt", "Fallback", "txbxContent", "anchor"])
"""Settings, readings above a word, second copies for old programs, and boxes that stand apart from the line."""
_OBJECTS = frozenset(["object", "inline", "imagedata"])
"""An equation of the old editor or of MathType, and a picture in the line."""
_DRAWING_FIELD = re.compile(r"(?i)\s*(SYMBOL|EQ)\b")
"""The file has only these fields' code, and not what they show."""
_SYMBOL_FONT = {
    0x20: " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼",
    0xA0: "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐⎯↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊⟨®©™∑",
}
_SYMBOLS = {code: character for first, own in _SYMBOL_FONT.items() for code, character in enumerate(own, first)}
_SYMBOL_FONT_NAME = re.compile("(?i)symbol ?(mt)?")
_PICTURE_FONT = re.compile("(?i)wingdings|webdings|dingbats|mt extra|marlett")
_PRIVATE = re.compile("[\uf000-\uf0ff]")
"""Word stores a symbol font's characters here, or else as the Latin letters that have their codes."""
_PRIVATE_OR_LATIN = re.compile("[!-~¡-þ\uf000-\uf0ff]")
_DEEPEST_STYLE = 20

Sides = tuple[bool, bool]
"""Whether something belongs to the old text, and to the new."""
Look = dict[str, str]
"""What is set of `hidden` and `font`."""


def name_of(element: Any) -> str:
    """Without the namespace, which differs between the standard's two forms."""
    return str(element.tag).rpartition("}")[2]


class Runs:
    def __init__(self, styles: Iterable[Any]) -> None:
        own = {_value(style, "styleId"): style for style in styles if name_of(style) == "style"}
        bases = {name: _value(style.find("{*}basedOn")) for name, style in own.items()}
        looks = {name: self._look(style.find("{*}rPr"), {}) for name, style in own.items()}
        self._styles: dict[str, Look] = {}
        for name in own:
            look, base = looks[name], name
            for _ in range(_DEEPEST_STYLE):
                look = looks.get(base := bases.get(base, ""), {}) | look
            self._styles[name] = look

    def texts(self, paragraph: Any, sides: Sides) -> tuple[str, str]:
        """The old text and the new. A formula, a picture and an unknown symbol are each `OPAQUE_WORD`."""
        look = self._styles.get(_value(paragraph.find("{*}pPr/{*}pStyle")), {})
        pieces = list(self._pieces(paragraph, sides, look))
        return "".join(text for text, own in pieces if own[0]), "".join(text for text, own in pieces if own[1])

    def _pieces(self, element: Any, sides: Sides, look: Look) -> Iterator[tuple[str, Sides]]:
        for child in element:
            name = name_of(child)
            if name == "rPr":
                look = look | self._look(child, self._styles)
            elif name == "oMath":
                # Its changes are marked inside it.
                inner = [own for _, own in self._pieces(child, sides, look)]
                yield OPAQUE_WORD, (any(own[0] for own in inner), any(own[1] for own in inner))
            elif (text := _text(child, name, look.get("font", ""))) is not None:
                if not look.get("hidden"):
                    yield text, sides
            elif name not in _NO_TEXT:
                own = sides[0] and name not in INSERTED, sides[1] and name not in DELETED
                yield from self._pieces(child, own, look)

    @staticmethod
    def _look(settings: Any, styles: dict[str, Look]) -> Look:
        look: Look = {}
        for setting in () if settings is None else settings.iterchildren("{*}rStyle", "{*}vanish", "{*}rFonts"):
            name = name_of(setting)
            if name == "rStyle":
                look = styles.get(_value(setting), {}) | look
            elif name == "vanish":
                look["hidden"] = "" if _value(setting) in ("0", "false", "off") else "yes"
            elif name == "rFonts" and (font := _value(setting, "ascii") or _value(setting, "asciiTheme")):
                look["font"] = font
        return look


def _value(element: Any, name: str = "val") -> str:
    attributes = () if element is None else element.items()
    return next((value for key, value in attributes if key.rpartition("}")[2] == name), "")


def _text(element: Any, name: str, font: str) -> str | None:
    """None for an element that only holds others."""
    if name in ("t", "delText"):
        return _in_font(element.text or "", font)
    if name in ("instrText", "delInstrText", "fldSimple"):
        return OPAQUE_WORD if _DRAWING_FIELD.match(_value(element, "instr") or element.text or "") else None
    if name in ("sym", "symEx"):
        code = _value(element, "char")
        number = int(code, 16) if re.fullmatch("[0-9A-Fa-f]{1,5}", code) else 0
        font = _value(element, "font")
        if number < 0x100 and (_SYMBOL_FONT_NAME.fullmatch(font) or _PICTURE_FONT.search(font)):
            number += 0xF000
        return OPAQUE_WORD if number < 0x20 or 0xD800 <= number <= 0xDFFF else _in_font(chr(number), font)
    return OPAQUE_WORD if name in _OBJECTS else _CHARACTERS.get(name)


def _in_font(text: str, font: str) -> str:
    if _SYMBOL_FONT_NAME.fullmatch(font):
        return _PRIVATE_OR_LATIN.sub(lambda found: _SYMBOLS.get(ord(found[0]) & 0xFF, OPAQUE_WORD), text)
    return (_PRIVATE_OR_LATIN if font and _PICTURE_FONT.search(font) else _PRIVATE).sub(OPAQUE_WORD, text)
