"""LanguageTool. Rules are `<regexp>` rules, so they mean the same whichever way it splits and tags words."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape

from gecmine.bundle import Bundle
from gecmine.categories import LANGUAGETOOL_IDS, Category
from gecmine.exports.base import CHARACTERS, Inexpressible, evidence, primary_code, write_text
from gecmine.exports.classes import WordLists
from gecmine.exports.examples import ExpandingTarget, MarkedExample
from gecmine.exports.patterns import Patterns, whole_match
from gecmine.exports.variants import Variant
from gecmine.languages import Language
from gecmine.rules import Rule

FILE = "grammar_custom.xml"
_LONG_LIST, _ENTITY = 200, re.compile("\0(.*?)\0")
_LANGUAGES = "ar ast be br ca crh da de el en eo es fa fr ga gl it ja km nl pl pt ro ru sk sl sv ta tl uk zh"


class LanguageTool(ExpandingTarget[tuple[Category, str]]):
    about = f"{FILE}, for your own LanguageTool."
    serves = f"only these languages: {_LANGUAGES}"
    usable = 5000

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self._patterns = Patterns(self.expander, inline_flags=True, name=self._entity)
        self._entities: dict[str, str] = {}

    def _entity(self, words: str) -> str:
        """A long list is written once. Until the file is written, its name stands between two NULs."""
        if len(words) < _LONG_LIST or not set(words).isdisjoint('<&%"'):
            return words
        return f"\0{self._entities.setdefault(words, f'list{len(self._entities)}')}\0"

    @classmethod
    def accepts(cls, language: Language) -> bool:
        return primary_code(language) in _LANGUAGES.split()

    def translate(self, rule: Rule) -> tuple[Category, str]:
        rules = [self._rule(*pair) for pair in self.examiner.examined(self.expander.variants(rule))]
        group = f'<rulegroup id="GECMINE_{rule.id}" name="{_attribute(str(rule))}">\n{"".join(rules)}</rulegroup>\n'
        return self.category(rule), group

    def _rule(self, variant: Variant, example: MarkedExample) -> str:
        """The mark takes in the context: LanguageTool capitalises a suggestion by how the whole match begins."""
        pattern, suggestion = whole_match(variant, self._patterns.pieces(variant), "\\{}")
        wrong, correct, start, end = example
        correction = correct[start : len(correct) - (len(wrong) - end)]
        # A bar separates corrections, and a backslash or a digit could be read as part of a reference.
        if "|" in correction or "\\" in variant.text or (suggestion[:2] == "\\1" and variant.text[:1].isdigit()):
            raise Inexpressible(CHARACTERS)
        # LanguageTool's sentences keep the blank line that ends their paragraph, so `$` must match before any break.
        return (
            f' <rule>\n  <regexp case_sensitive="yes" type="exact">(?m){escape(pattern)}</regexp>\n'
            f"  <message>{evidence(variant.rule)}</message>\n"
            f"  <suggestion>{escape(suggestion)}</suggestion>\n"
            f'  <example correction="{_attribute(correction)}">{escape(wrong[:start])}'
            f"<marker>{escape(wrong[start:end])}</marker>{escape(wrong[end:])}</example>\n </rule>\n"
        )

    def write(self, entries: Sequence[tuple[Category, str]], folder: Path) -> None:
        body = ""
        for category, (key, name, issue_type) in LANGUAGETOOL_IDS.items():
            if groups := "".join(group for own, group in entries if own is category):
                attributes = f'id="GECMINE_{key}" name="{self.title}: {name}" type="{issue_type}"'
                body += f"<category {attributes}>\n{groups}</category>\n"
        lists = "".join(f'<!ENTITY {name} "{words}">\n' for words, name in self._entities.items())
        head = '<?xml version="1.0" encoding="UTF-8"?>\n' + f"<!DOCTYPE rules [\n{lists}]>\n" * bool(lists)
        body = _ENTITY.sub(r"&\1;", body)
        write_text(folder / FILE, f'{head}<rules lang="{primary_code(self.language)}">\n{body}</rules>\n')

    def instructions(self) -> str:
        code = primary_code(self.language)
        return (
            f"    java -jar languagetool-commandline.jar --language {code} --rulefile {FILE} FILE\n\n"
            f"Or put `{FILE}` beside `grammar.xml` in `org/languagetool/rules/{code}/`, and restart LanguageTool."
        )


def _attribute(text: str) -> str:
    return escape(text).replace('"', "&quot;")
