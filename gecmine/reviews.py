"""Reading people's reviews of rules, so that a veto holds before the next run. `warehouse.reviews` writes them."""

import json
import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from gecmine.bundle import Bundle
from gecmine.errors import GecmineError, InputError
from gecmine.rules import Rule

REVIEWS_FILE = "reviews.sqlite"
FORMAT_VERSION = 1
LABELS = ("correct", "mostly correct", "mostly wrong", "wrong", "depends on context")
VETO_LABELS = ("mostly wrong", "wrong")
LONGEST_NAME, LONGEST_NOTE = 100, 5000
_PATIENCE_SECONDS = 60
_ENTRIES = "SELECT rule_id, rule, reviewer, label, note, reviewed FROM review_log ORDER BY entry"


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def person(name: str) -> str:
    """The same for every way of typing one reviewer's name: `Bea Ruiz`, `bea  ruiz`."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _bare(rule: Rule) -> Rule:
    """A rule without what one run learnt of it. Its example may quote a learner, and must reach no other bundle."""
    definition = rule.lang, rule.pattern, rule.span, rule.replacement, rule.gap, rule.whole_words
    return Rule(*definition, exact_case=rule.exact_case)


def parse_label(text: str) -> str:
    """One of `LABELS`, from any spelling of its case and spaces, such as `Mostly_Wrong`."""
    label = " ".join(text.lower().replace("_", " ").replace("-", " ").split())
    if label not in LABELS:
        raise InputError(f"{text!r} is no label. Choose from: {', '.join(LABELS)}.")
    return label


@dataclass(frozen=True)
class Review:
    """One reviewer's judgement. It holds the rule itself, so that a veto outlives the rule's last bundle."""

    rule: Rule
    reviewer: str
    label: str
    note: str = ""
    reviewed: datetime = field(default_factory=now)
    """In UTC."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", _bare(self.rule))
        object.__setattr__(self, "label", parse_label(self.label))
        for name in ("reviewer", "note"):
            object.__setattr__(self, name, getattr(self, name).strip().encode(errors="replace").decode())
        if not 0 < len(self.reviewer) <= LONGEST_NAME:
            raise InputError(f"a review needs its reviewer's name, of up to {LONGEST_NAME} characters.")
        if len(self.note) > LONGEST_NOTE:
            raise InputError(f"the note is longer than {LONGEST_NOTE:,} characters. Shorten it.")

    @property
    def vetoes(self) -> bool:
        return self.label in VETO_LABELS

    @property
    def key(self) -> tuple[str, str]:
        """A later review with the same key replaces this one."""
        return self.rule.id, person(self.reviewer)

    def row(self) -> dict[str, object]:
        """A row of the `reviews` view."""
        rule = {"rule_id": self.rule.id} | {name: getattr(self.rule, name) for name in ("lang", "wrong", "correct")}
        return rule | {name: getattr(self, name) for name in ("reviewer", "label", "note", "reviewed", "vetoes")}


def vetoed_rules(reviews: Iterable[Review]) -> dict[str, Rule]:
    """The rules judged wrong, by id. One reviewer is enough: a false alarm costs more than a missed error."""
    return {review.rule.id: review.rule for review in reviews if review.vetoes}


@cache
def _stored(rule: str, reviewer: str, label: str, note: str, reviewed: str) -> Review:
    """Cached, since a server reads the log at every request."""
    return Review(Rule.from_json(json.loads(rule)), reviewer, label, note, datetime.fromisoformat(reviewed))


@dataclass(frozen=True)
class ReviewLog:
    """Any number of processes may read and write at once."""

    path: Path

    def standing(self) -> list[Review]:
        """Each reviewer's latest review of each rule, oldest first. A name is spelt as in its first review."""
        latest: dict[tuple[str, str], Review | None] = {}
        for key, review in self._entries():
            latest.pop(key, None)
            latest[key] = review
        return list(filter(None, latest.values()))

    def history(self) -> list[Review]:
        """Every review ever made, those since replaced or withdrawn too."""
        return [review for _, review in self._entries() if review]

    def _entries(self) -> Iterator[tuple[tuple[str, str], Review | None]]:
        """Each with its key. None withdraws a review."""
        if not self.path.exists():
            return
        with self._transaction("BEGIN") as (db, version):
            rows = db.execute(_ENTRIES).fetchall() if version else []
        names: dict[str, str] = {}
        for rule_id, rule, reviewer, label, note, reviewed in rows:
            name = names.setdefault(who := person(reviewer), reviewer)
            yield (rule_id, who), _stored(rule, name, label, note, reviewed) if label else None

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[tuple[sqlite3.Connection, int]]:
        """A connection, and the file's format version, which is 0 while the file is new."""
        try:
            with closing(sqlite3.connect(self.path, timeout=_PATIENCE_SECONDS, isolation_level=None)) as db:
                db.execute(begin)
                (version,) = db.execute("PRAGMA user_version").fetchone()
                if version > FORMAT_VERSION:
                    problem = f"these reviews have format {version}; this gecmine reads up to {FORMAT_VERSION}."
                    raise InputError(f"{problem} Upgrade it.", self.path)
                yield db, version
                db.execute("COMMIT")
        except sqlite3.Error as error:
            raise GecmineError(
                f"{self.path}: the reviews cannot be used ({error}). Check the file's permissions, or restore it."
            ) from error


class WithVetoes(Bundle):
    """A bundle with more vetoes. They need not be its own rules: a wider rule or an engine may make their edits."""

    def __init__(self, bundle: Bundle, vetoes: Iterable[Rule]) -> None:
        vars(self).update(vars(bundle))
        self._vetoes = list({rule.id: rule for rule in (*bundle.vetoes, *vetoes)}.values())

    @property
    def vetoes(self) -> list[Rule]:
        return self._vetoes


def reviews_beside(folder: Path) -> Path | None:
    """Where the reviews of a version's workspace are, if it lies in one."""
    registry = folder.resolve().parent.parent
    return registry.parent / REVIEWS_FILE if registry.name == "bundles" else None


def fresh_vetoes(bundle: Bundle) -> tuple[Rule, ...]:
    """The vetoes of the workspace in which a bundle lies, less those that the bundle was made with."""
    reviews = ReviewLog(path).standing() if (path := reviews_beside(bundle.folder)) else []
    rules = vetoed_rules(review for review in reviews if review.rule.lang == bundle.language.code)
    for rule in bundle.vetoes if rules else ():
        rules.pop(rule.id, None)
    # A rule about a word class that the bundle lacks can match nothing.
    return tuple(rule for _, rule in sorted(rules.items()) if rule.classes <= bundle.knowledge.lexicon.tests)


def reviewed(bundle: Bundle) -> Bundle:
    """The bundle with its workspace's vetoes of this moment."""
    return WithVetoes(bundle, vetoes) if (vetoes := fresh_vetoes(bundle)) else bundle
