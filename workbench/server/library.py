"""The bundles in service, loaded. A newly promoted version is noticed at the next request."""

import sys
import threading
from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

from corpora.files.text import print_warning
from gecmine.bundle import CURRENT, Bundle, find_bundle
from gecmine.corrector import Corrector
from gecmine.errors import GecmineError, InputError
from gecmine.keys import word_keys
from gecmine.reviews import WithVetoes, fresh_vetoes
from gecmine.rules import Rule
from gecmine.suggestions import Suggestion
from warehouse.workspace import Workspace
from workbench.checking.alerts import id_of
from workbench.checking.running import corrector_for
from workbench.checking.settings import Settings
from workbench.server.evidence import asking
from workbench.server.families import Families

_SAMPLED_PAIRS = 10_000


def _check(corrector: Corrector, text: str, syntax: str | None) -> list[Suggestion]:
    """Markup is often unfinished while it is typed, so its problems raise no warning."""
    return corrector.check_documents([corrector.read(text, syntax)])[0] if syntax else corrector.check(text)


class Served:
    """One version of a bundle."""

    def __init__(self, name: str, bundle: Bundle, workspace: Workspace, settings: Settings) -> None:
        self._workspace, self._settings = workspace, settings
        self.name = name
        self.bundle = bundle
        self.lang = bundle.language.code
        self.threshold = bundle.thresholds["rules"]
        self._as_published, missing = corrector_for(settings, bundle)
        for rule_id in missing:
            print_warning(f"{bundle.folder}: there is no rule {rule_id!r} to switch off.")
        self._vetoing = lru_cache(maxsize=2)(self._load)

    def _load(self, vetoes: tuple[Rule, ...], *, every_rule: bool) -> Corrector:
        bundle = WithVetoes(self.bundle, vetoes)
        if every_rule:
            return Corrector.load(bundle, engines=["rules"], min_confidence=0.0)
        return corrector_for(self._settings, bundle)[0] if vetoes else self._as_published

    @property
    def corrector(self) -> Corrector:
        """With the vetoes of this moment."""
        return self._vetoing(fresh_vetoes(self.bundle), every_rule=False)

    @property
    def has_evidence(self) -> bool:
        """Bundles can be served from a copy of the registry alone."""
        return self._workspace.snapshot.is_file()

    @cached_property
    def pairs(self) -> list[tuple[str, list[str]]]:
        """A fixed sample of the pairs that the bundle was mined from."""
        with asking(self._workspace) as ask:
            return [(row["source"], row["targets"]) for row in ask("pairs", bundle=self.name, limit=_SAMPLED_PAIRS)]

    @cached_property
    def firings(self) -> Counter[str]:
        """How many suggestions each live rule makes on that sample. Where rules overlap, only the winner counts."""
        checked = Corrector.load(self.bundle, engines=["rules"]).check_many(source for source, _ in self.pairs)
        return Counter(found.rule_id for each in checked for found in each if found.rule_id)

    @cached_property
    def families(self) -> Families:
        return Families((rule for rule in self.bundle.rules if rule.confidence >= self.threshold), self.bundle.language)

    def check(self, text: str, syntax: str | None) -> list[Suggestion]:
        disabled = self._settings.disable_rules
        return [found for found in _check(self.corrector, text, syntax) if id_of(found, text) not in disabled]

    def candidate_suggestions(self, text: str, syntax: str | None, live: list[Suggestion]) -> list[Suggestion]:
        """What any rule at all proposes, where it neither overlaps nor touches one of the corrector's suggestions."""
        ends = [suggestion.end for suggestion in live]
        every_rule = self._vetoing(fresh_vetoes(self.bundle), every_rule=True)
        following = ((found, bisect_left(ends, found.start)) for found in _check(every_rule, text, syntax))
        return [found for found, at in following if at == len(live) or found.end < live[at].start]

    def familiarity(self, text: str) -> int:
        """How many of the text's first letters are in words that this bundle has seen."""
        words = [word for word in self.bundle.language.words(text[:1000]) if word.isalpha()]
        counts = self.bundle.knowledge.ngrams.counts(word_keys(words))
        return sum(len(word) for word, count in zip(words, counts, strict=True) if count)


class Library:
    """The workspace's current bundles, and the one that a project's `settings` name. Failing both, the starter.

    A `bundle` that is given is served alone. The settings hold for the language of the bundle that `check` would take.
    """

    def __init__(
        self,
        workspace: Workspace,
        *,
        bundle: str | None = None,
        audience: str | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.workspace = workspace
        self._audience, self._settings, self._alone = audience, settings, bundle is not None
        self._lang, self._chosen = "en", ""
        self._outside: list[Served] = []
        self._served: dict[str, Served] = {}
        self._seen: dict[str, tuple[int | None, int]] = {}
        self._lock = threading.Lock()
        if name := bundle or (settings and settings.bundle):
            self._choose(name)

    def _choose(self, name: Path | str) -> None:
        opened = Bundle.open(find_bundle(name, self.workspace.root))
        self._lang, self._chosen = opened.language.code, opened.name
        # One of the workspace follows its promotions, unless its name has a version.
        registered = self.workspace.registry.path(opened.name).resolve() == opened.folder.resolve().parent
        if not registered or Path(name).name.isdecimal():
            self._outside = [self._serve(opened.name, opened)]

    def _serve(self, name: str, bundle: Bundle, *, default: str = "learner") -> Served:
        own = self._settings if bundle.language.code == self._lang else None
        settings = own or Settings(audience=default)
        return Served(name, bundle, self.workspace, replace(settings, audience=self._audience or settings.audience))

    def all(self) -> list[Served]:
        """The one that is named comes first."""
        if self._alone:
            return self._outside or self._current([self.workspace.registry.path(self._chosen) / CURRENT])
        current = self._current(sorted(self.workspace.registry.root.glob(f"*/{CURRENT}")))
        served = current + [each for each in self._outside if each.name not in self._served]
        return sorted(served, key=lambda each: each.name != self._chosen) or [self._starter]

    @cached_property
    def _starter(self) -> Served:
        """It was mined for edited text, so it is careful unless told otherwise."""
        bundle = Bundle.open(find_bundle(None, self.workspace.root))
        return self._serve(bundle.name, bundle, default="fluent")

    def _current(self, pointers: list[Path]) -> list[Served]:
        registry = self.workspace.registry
        with self._lock:
            for pointer in pointers:
                name = pointer.parent.name
                state = (registry.current(name), pointer.stat().st_mtime_ns)
                if self._seen.get(name) != state:
                    self._load(name)
                    self._seen[name] = state
            return [self._served[name] for pointer in pointers if (name := pointer.parent.name) in self._served]

    def _load(self, name: str) -> None:
        try:
            self._served[name] = self._serve(name, Bundle.open(self.workspace.registry.path(name)))
        except (GecmineError, OSError) as error:
            kept = f"Version {self._served[name].bundle.version} stays" if name in self._served else "It is not"
            print(f"gecmine: {error} {kept} in service.", file=sys.stderr)

    def warm_up(self) -> None:
        """Have the languages load their dictionaries now, not at the first keystroke."""
        for served in self.all():
            served.corrector.check(served.bundle.language.join(served.bundle.language.fillers))

    def named(self, name: str) -> Served:
        served = {each.name: each for each in self.all()}
        if name not in served:
            raise InputError(f"there is no bundle {name!r}. Choose from: {', '.join(served)}.")
        return served[name]

    def for_language(self, code: str, text: str) -> Served:
        """The bundle named by the code's first part, else by all of it, else any of that language."""
        primary, served = code.replace("_", "-").partition("-")[0].lower(), self.all()
        if code == "auto" and served:
            primary = max(served, key=lambda each: each.familiarity(text)).lang
        choices = [each for name in (primary, code) for each in served if each.name == name]
        if not (choices := choices + [each for each in served if each.lang == primary]):
            languages = ", ".join(sorted({each.lang for each in served})) or "none"
            raise InputError(f"{code!r} is not a language of this server. It has: {languages}.")
        return choices[0]
