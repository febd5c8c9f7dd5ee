"""Turns a `[replace]` table into rules. A house rule's example holds its key and its value as they were typed."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from gecmine.errors import InputError
from gecmine.house.phrases import Phrases, has_capitals, is_letter
from gecmine.languages import Language
from gecmine.rules import Example, Rule, is_class
from gecmine.text.batch import END, START

LONGEST_PHRASE = 200
_FORM = 'Write "wrong" = "right", or "wrong" = "" to remove it.'


class EntryError(InputError):
    """One entry of the table is at fault. Whoever read the table from a file can find its line."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(problem)
        self.key = key

    def line_in(self, text: str) -> int | None:
        """The line of a TOML file that has the key, or else the table's first."""
        table = re.search(r"(?m)^[ \t]*\[?[ \t]*(?:tool\.gecmine\.)?replace\b", text)
        if not table:
            return None
        entry = re.compile(rf"""(?m)^[ \t]*(["']?){re.escape(self.key)}\1[ \t]*[=.]""").search(text, table.start())
        return text.count("\n", 0, (entry or table).start()) + 1


def checked_table(table: object) -> dict[str, str]:
    """The entries in one spelling of their blanks. A value that is itself a key gives way to that key's value."""
    if not isinstance(table, Mapping):
        raise EntryError('replace must be a table. Write [replace], and under it "wrong" = "right".')
    entries: dict[str, str] = {}
    typed: dict[str, str] = {}
    for key, value in table.items():
        wrong, right = _entry(key, value)
        if entries.setdefault(wrong, right) != right:
            raise EntryError(f"[replace] has {wrong!r} twice, with different values. Remove one.", key)
        typed[wrong] = key
    keys = list(entries)
    phrases = Phrases((key, has_capitals(key)) for key in keys)

    def last(key: str) -> str:
        way = [key]
        while True:
            text = entries[way[-1]]
            following = next((keys[n] for start, end, n in phrases.find(text) if end - start == len(text)), None)
            if following is None or entries[following] == text or following == way[-1]:
                return text
            if following in way:
                circle = " → ".join(map(repr, [*way[way.index(following) :], following]))
                raise EntryError(f"[replace] goes in a circle: {circle}. Remove one of these entries.", typed[way[-1]])
            way.append(following)

    return {key: last(key) for key in keys}


def _entry(key: object, value: object) -> tuple[str, str]:
    if isinstance(value, Mapping) and value:
        whole = f"{key}.{next(iter(value))}"
        raise EntryError(f'a key of [replace] with a dot needs quotes, as in "{whole}". {_FORM}', str(key))
    if not (isinstance(key, str) and isinstance(value, str)):
        problem = f"in [replace], {key!r} needs one text in quotes, not {value!r}."
        raise EntryError(f"{problem} {_FORM} Other settings go above the table.", str(key))
    wrong, right = (unicodedata.normalize("NFC", re.sub(r"[ \t\r\n]+", " ", side)) for side in (key, value))
    # Blanks count only beside a mark, as in " - ".
    if is_letter(wrong.lstrip()[:1]):
        wrong, right = wrong.lstrip(), right.lstrip(" ")
    if is_letter(wrong.rstrip()[-1:]):
        wrong, right = wrong.rstrip(), right.rstrip(" ")
    if not any(character.isprintable() for character in "".join(wrong.split())):
        raise EntryError(f"[replace] has a key with nothing to find in it. {_FORM}", key)
    if max(len(wrong), len(right)) > LONGEST_PHRASE:
        raise EntryError(f"an entry of [replace] is longer than {LONGEST_PHRASE} characters. Shorten it.", key)
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in wrong + right):
        problem = f"in [replace], {key!r} has a control character."
        raise EntryError(f"{problem} Keys are plain text, not regular expressions: remove it.", key)
    if re.search("`.+`", wrong):
        raise EntryError(f"{key!r} in [replace] can never match, since code is left alone. Remove it.", key)
    if wrong == right:
        raise EntryError(f"[replace] changes {key!r} to itself. To accept a word, add it to ignore_words.", key)
    return wrong, right


def house_rules(table: Mapping[str, str], language: Language, earlier: Iterable[Rule] = ()) -> list[Rule]:
    """The table's rules, with the `earlier` house rules, such as a bundle's, that it does not contradict."""
    entries = checked_table(table)
    if not entries:
        return list(earlier)
    settled = {*entries, *entries.values(), *(value.lower() for value in entries.values())}
    kept = {rule.wrong: rule.correct for rule in earlier if rule.wrong not in settled}
    entries = checked_table(kept | entries) if kept else entries
    return list({(rule := _rule(*entry, language)).id: rule for entry in entries.items()}.values())


def _rule(wrong: str, right: str, language: Language) -> Rule:
    pattern = tuple(map(language.normalize, language.tokenize(wrong)))
    replacement = tuple(language.tokenize(right))
    # Tokens would be joined again as `Node. js`.
    if language.join(replacement) != right and not any(is_class(w) or w in (START, END) for w in right.split()):
        replacement = tuple(right.split())
    # For exports, which know no better way to leave "React Native" alone when "React" is to become that.
    own, whole = language.words(wrong), language.words(right)
    inside = [at for at in range(len(whole)) if whole[at : at + len(own)] == own and len(whole) > len(own)]
    return Rule(
        language.code,
        pattern,
        (0, len(pattern)),
        replacement,
        whole_words=not language.spaced,
        not_after=tuple(whole[at - 1] for at in inside if at and at + len(own) == len(whole)),
        not_before=tuple(whole[at + len(own)] for at in inside if at + len(own) < len(whole)),
        example=Example(wrong, right),
        origin="house",
        exact_case=has_capitals(wrong),
    )
