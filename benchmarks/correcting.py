"""How fast text is corrected and matched, and how soon the command answers."""

import random
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from benchmarks import baselines
from benchmarks.harper import Harper
from benchmarks.measuring import Measured, measure, measure_command
from benchmarks.untokenized import Untokenized
from corpora.files.text import read_lines
from gecmine import Corrector
from gecmine.languages import get_language
from gecmine.models.lexicon import Lexicon
from gecmine.rules import Gap, Rule
from gecmine.rules.matcher import Matcher
from gecmine.text.batch import Batch, Vocabulary
from scoring.metrics import load_gold

GECMINE = Path(sys.executable).with_name("gecmine")
_GAP = 20
T = TypeVar("T")


def _clocked(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def _middle(run: Callable[[], Measured], key: Callable[[Measured], float] = lambda m: m.seconds) -> Measured:
    """The median of five runs, for work so short that one run is mostly noise."""
    return sorted((run() for _ in range(5)), key=key)[2]


def learner_sentences(data: Path) -> list[str]:
    """The learners' dev sentences as running text, each once."""
    golds = (load_gold("m2", [data / "en" / "dev" / name]) for name in ("wi.m2", "fce.m2", "conll13.m2"))
    return list(dict.fromkeys(Untokenized(source).text for gold in golds for source in gold.sources))


def _harper_rate(lines: list[str]) -> float:
    return len(lines) / Harper().correct(lines).seconds


def _our_rate(bundle: Path, engines: list[str] | None, lines: list[str]) -> tuple[float, float]:
    """Sentences a second, on a corrector that has seen no text before, and the seconds that it took to load."""
    corrector, loading = _clocked(lambda: Corrector.load(bundle, engines=engines))
    return len(lines) / _clocked(lambda: corrector.correct_many(lines))[1], loading


def english(data: Path, workspace: Path) -> Iterator[str]:
    lines, bundle = learner_sentences(data), workspace / "bundles" / "en"
    harper = measure(_harper_rate, lines, cores=1)
    yield f"Harper: {harper.result:,.0f} sentences/s on {len(lines):,} sentences, {harper.megabytes:,.0f} MB"
    for title, engines in (("--engines rules", ["rules"]), ("whole bundle", None)):
        ours = measure(_our_rate, bundle, engines, lines, cores=1)
        rate, loading = ours.result
        yield f"{title}: {rate:,.0f} sentences/s, {rate / harper.result:.1f} times Harper"
        yield f"  loads in {loading:.2f} s, {ours.megabytes:,.0f} MB"


def start_up(data: Path, workspace: Path) -> Iterator[str]:
    commands = {"--help": ["--help"], "correct, one sentence": ["correct", "--bundle", workspace / "bundles" / "en"]}
    for title, arguments in commands.items():
        run = _middle(partial(measure_command, GECMINE, *arguments, stdin="I am agree with you.\n"))
        yield f"gecmine {title}: {run.seconds:.2f} s"


def streaming(data: Path, workspace: Path) -> Iterator[str]:
    """Memory against the input's length, a second core, and time against a line's length."""
    bundle, path = workspace / "bundles" / "en", workspace / "benchmark-input.txt"
    lines = list(islice(read_lines(data / "en" / "clean" / "billion-word-heldout.tok.txt.xz"), 40_000))
    for count, jobs in ((10_000, 1), (40_000, 1), (40_000, 2)):
        path.write_text("\n".join(lines[:count]), encoding="utf-8")
        run = measure_command(GECMINE, "correct", path, "--bundle", bundle, "--jobs", jobs)
        yield f"correct, {count:,} lines, --jobs {jobs}: {run}"
    path.unlink()
    corrector, words = Corrector.load(bundle), re.findall("[a-z]+", " ".join(learner_sentences(data)).lower())
    corrector.correct(" ".join(words[:10_000]))
    short, long = (_clocked(lambda n=n: corrector.correct(" ".join(words[:n])))[1] for n in (1_000, 10_000))
    yield f"one unpunctuated line: 1,000 words {short:.2f} s, 10,000 words {long:.2f} s ({long / short:.1f} times)"


def _match(templates: Sequence[tuple[str, str]], lines: Sequence[str]) -> tuple[set[tuple[int, int]], float]:
    language, lexicon = get_language("zh"), Lexicon.of()
    parts = [(language.words(left), language.words(right)) for left, right in templates]
    matcher = Matcher.of([Rule("zh", (*a, *b), (0, len(a)), (), gap=Gap(len(a), _GAP)) for a, b in parts])

    def run() -> set[tuple[int, int]]:
        found, vocabulary = set(), Vocabulary(language)
        for at in range(0, len(lines), 4000):
            batch = Batch(lines[at : at + 4000], language, vocabulary)
            matches = matcher.find(batch, lexicon)
            found |= set(zip((batch.line[matches.start] + at).tolist(), matches.pattern.tolist(), strict=True))
        return found

    return _clocked(run)


def templates(data: Path, workspace: Path) -> Iterator[str]:
    fields = [line for line in read_lines(data / "zh" / "templates" / "zhang2022.txt") if line.strip()]
    published = list(zip(fields[::3], fields[1::3], strict=True))
    paragraphs = islice(read_lines(data / "zh" / "clean" / "news.txt.xz"), 30_000)
    lines = [sentence for paragraph in paragraphs for sentence in re.findall("[^。！？]+.?", paragraph)]
    plain = _middle(lambda: measure(baselines.match_templates, published, lines, _GAP, cores=1))
    ours = _middle(lambda: measure(_match, published, lines, cores=1), lambda m: m.result[1])
    found, seconds = ours.result
    same = len(found & plain.result) / len(found | plain.result)
    yield f"{len(published)} templates on {len(lines):,} sentences: expressions {plain}"
    yield f"  gecmine {seconds:.2f} s, {ours.megabytes:,.0f} MB"
    yield f"  {plain.seconds / seconds:.1f} times faster; {same:.1%} of {len(found):,} matches are the same"
    # More templates of the same sort: every left part with other templates' right parts.
    lefts, rights = (sorted(set(side)) for side in zip(*published, strict=True))
    crossed = [(left, right) for left in lefts for right in rights]
    more = published + random.Random(0).sample(crossed, min(len(crossed), 99 * len(published)))
    many, longer = _middle(lambda: measure(_match, more, lines, cores=1), lambda m: m.result[1]).result
    yield f"  {len(more):,} templates, with {len(many):,} matches: {longer:.2f} s, {longer / seconds:.1f} times as long"
