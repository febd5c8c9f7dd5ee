"""The plain ways to do gecmine's jobs, which the benchmarks compare it with."""

import lzma
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Indel

from gecmine.languages import get_language
from mining.text.alignment import Block, split_block
from mining.text.differences import LONGEST_MOVE

RankedRule = tuple[tuple[str, ...], tuple[int, int], tuple[str, ...], int, int]
"""Pattern, span, replacement, support and matches."""

_TOKEN = re.compile(
    r"\d+(?:[.,:]\d+)+|(?:[a-z]\.){2,}|[a-z]+(?=n['’]t\b)|n['’]t\b|\bcan(?=not\b)|['’](?:s|m|re|ve|ll|d)\b|\w+|\.{2,}|--+|\S"
)
_ENGLISH = get_language("en")
_STRAIGHT = str.maketrans("’‘“”", "''\"\"")


def tokenize(line: str) -> list[str]:
    return _TOKEN.findall(line.lower().replace("n 't", " n't").translate(_STRAIGHT))


def count_ngrams(files: Sequence[Path], asked: Sequence[str]) -> tuple[int, list[int]]:
    """Count all 1- to 4-grams. Returns the number of tokens, and the counts of the n-grams `asked` for."""
    ids: dict[str, int] = {"\n": 0}
    numbers: list[int] = []
    for path in files:
        with lzma.open(path, "rt", encoding="utf-8") as file:
            for line in file:
                numbers += [ids.setdefault(token, len(ids)) for token in tokenize(line)]
                numbers.append(0)
    tokens, base = np.array(numbers, np.uint64), np.uint64(0x9E3779B97F4A7C15)
    del numbers
    keys, tables = tokens, []
    for n in range(1, 5):
        keys = keys[:-1] * base + tokens[n - 1 :] if n > 1 else keys
        tables.append(np.unique(keys, return_counts=True))
    answers = []
    for words in map(str.split, asked):
        key = sum(ids[word] * int(base) ** place for place, word in enumerate(reversed(words))) % 2**64
        found, counts = tables[len(words) - 1]
        answers.append(int(counts[np.searchsorted(found, np.uint64(key))]))
    return int(np.count_nonzero(tokens)), answers


def _differences(source: str, target: str) -> list[Block]:
    """Maximal runs of changed tokens. Each character of the two strings stands for one token."""
    blocks: list[Block] = []
    for tag, i1, i2, j1, j2 in Indel.opcodes(source, target).as_list():
        if tag == "equal":
            continue
        if blocks and blocks[-1][1] == i1 and blocks[-1][3] == j1:
            i1, _, j1, _ = blocks.pop()
        blocks.append((i1, i2, j1, j2))
    return _join_moves(source, target, blocks) if len(blocks) > 1 else blocks


def _join_moves(source: str, target: str, blocks: list[Block]) -> list[Block]:
    """Make one block of neighbours that together only reorder their tokens."""
    joined: list[Block] = []
    for block in blocks:
        for back in (1, 2):
            if len(joined) >= back:
                (i1, _, j1, _), (_, i2, _, j2) = joined[-back], block
                if i2 - i1 == j2 - j1 <= LONGEST_MOVE and sorted(source[i1:i2]) == sorted(target[j1:j2]):
                    del joined[-back:]
                    block = (i1, i2, j1, j2)
                    break
        joined.append(block)
    return joined


def _edits(source: list[str], target: list[str]) -> Iterator[tuple[int, int, tuple[str, ...]]]:
    codes: dict[str, str] = {}
    texts = ("".join([codes.setdefault(token, chr(len(codes))) for token in side]) for side in (source, target))
    for block in _differences(*texts):
        for i1, i2, j1, j2 in split_block(block, source[block[0] : block[1]], target[block[2] : block[3]], _ENGLISH):
            yield i1, i2, tuple(target[j1:j2])


def _lower_bound(support: int, matches: int) -> float:
    return (support + 0.5 - math.sqrt(support * (1 - support / matches) + 0.25)) / (matches + 1)


def mine_rules(path: Path, top: int) -> list[RankedRule]:
    """Each edit with 0 to 2 words of context a side, ranked by a lower bound on its precision."""
    support: Counter[tuple[tuple[str, ...], tuple[int, int], tuple[str, ...]]] = Counter()
    sources, seen = [], set()
    with path.open(encoding="utf-8") as file:
        for line in file:
            if line in seen:
                continue
            seen.add(line)
            source, target = (["<s>", *tokenize(side), "</s>"] for side in line.split("\t"))
            sources.append(tuple(source))
            for start, end, new in _edits(source, target) if source != target else ():
                for left in range(min(2, start) + 1) if max(end - start, len(new)) <= 4 else ():
                    for right in range(min(2, len(source) - end) + 1):
                        if pattern := sources[-1][start - left : end + right]:
                            support[pattern, (left, left + end - start), new] += 1
    kept = {rule: count for rule, count in support.items() if count >= 2}
    prefixes = {pattern[:length] for pattern, _, _ in kept for length in range(1, len(pattern) + 1)}
    matches: Counter[tuple[str, ...]] = Counter()
    for words in sources:
        for start in range(len(words)):
            for end in range(start + 1, len(words) + 1):
                if (pattern := words[start:end]) not in prefixes:
                    break
                matches[pattern] += 1
    rules = [(*rule, count, max(count, matches[rule[0]])) for rule, count in kept.items()]
    return sorted(rules, key=lambda rule: -_lower_bound(*rule[3:]))[:top]


def match_templates(templates: Sequence[tuple[str, str]], lines: Sequence[str], longest: int) -> set[tuple[int, int]]:
    """Each line with each template that it matches, trying one regular expression a template in turn."""
    gap = f"[^{''.join(map(re.escape, get_language('zh').clause_ends))}]{{0,{longest}}}?"
    searches = [re.compile(re.escape(left) + gap + re.escape(right)).search for left, right in templates]
    return {(at, number) for at, line in enumerate(lines) for number, search in enumerate(searches) if search(line)}
