"""What every export target has in common."""

import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from gecmine.bundle import Bundle
from gecmine.categories import Category, of_rule
from gecmine.exports.classes import WordLists
from gecmine.house.replacing import HOUSE_RULE
from gecmine.languages import Language
from gecmine.rules import Rule

Entry = TypeVar("Entry")

CHARACTERS = "has characters that the target cannot hold"
NO_EXAMPLE = "has no example that the target would fix"
SAME_PATTERN = "a more confident rule has the same pattern"

_UNSAFE_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


class Inexpressible(Exception):
    """A target cannot say what a rule means. The message is the reason, under which such rules are counted."""


class Target(ABC, Generic[Entry]):
    """Translates rules one by one, the most confident first, and then writes the tool's files."""

    about: ClassVar[str]
    """What the files are for, in a line."""
    serves: ClassVar[str] = "any language"
    corrects: ClassVar[bool] = True
    """False for a table, which describes rules and does not apply them."""
    expands: ClassVar[bool] = False
    """Whether classes are written out as lists of words."""
    budget_share: ClassVar[float] = 1.0
    usable: ClassVar[float] = math.inf
    """For a tool that tries every entry on every text: about how many leave it quick enough to write with."""

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        self.bundle = bundle
        self.language = bundle.language
        self.lists = lists
        self.stem = re.sub(r"[^\w-]", "_", bundle.name)
        """The bundle's name, fit for a file's."""

    @classmethod
    def accepts(cls, language: Language) -> bool:
        return True

    @abstractmethod
    def translate(self, rule: Rule) -> Entry:
        """The rule in the target's terms. Raises `Inexpressible`."""

    @abstractmethod
    def write(self, entries: Sequence[Entry], folder: Path) -> None: ...

    @abstractmethod
    def instructions(self) -> str:
        """How to load the files, in Markdown."""

    def category(self, rule: Rule) -> Category:
        return of_rule(rule, self.bundle.knowledge)

    @property
    def title(self) -> str:
        return f"Rules of the gecmine bundle {self.stem}, version {self.bundle.version or 'unpublished'}"

    @property
    def licences(self) -> list[tuple[str, str]]:
        """Each source's name and licence."""
        sources = self.bundle.manifest.get("sources", ())
        return list(dict.fromkeys((str(s.get("name", "")), str(s.get("licence", "unknown"))) for s in sources))


def primary_code(language: Language) -> str:
    return re.split("[-_]", language.code)[0].lower()


def evidence(rule: Rule) -> str:
    """Why to believe a rule. It holds none of the rule's own text, so it needs no escaping."""
    if rule.origin == "house":
        return HOUSE_RULE
    if rule.borrows_evidence:
        return "This looks like a misspelling."
    if rule.support:
        return f"Annotators made this change {rule.support} of {rule.matches} times."
    if rule.clean_support:
        return f"Edited text has the corrected form {rule.clean_support:,} times, and this one {rule.clean_count:,}."
    return f"This is {'a known' if rule.proven else 'reported as a'} faulty pattern."


def yaml_string(text: str) -> str:
    """A double-quoted scalar. YAML reads JSON's strings, and writes 100,000 rules this way many times faster."""
    return _UNSAFE_IN_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(text, ensure_ascii=False))


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")
