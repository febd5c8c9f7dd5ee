"""Proposes the contexts in which clean text has one member of a confusion set often, and the other hardly ever.

Each member's uses are sampled in step with the errors to expect in them, so the sample is where the errors would be,
whatever the size of the text. A context that the sample has a few times is then counted in all of it.
"""

import zlib
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.engines import Knowledge
from gecmine.keys import Array, load_arrays, ranges, row_keys, save_arrays, word_key, word_keys
from gecmine.models.lexicon import PUNCTUATION
from gecmine.rules import Rule
from gecmine.text.batch import END, END_ID, START
from gecmine.text.contexts import Contexts, Shape
from mining.miners.confusions.sets import Confusion, load_confusions
from mining.miners.corrections import Words
from mining.outputs import write_mined_rules
from mining.rules.frequencies import ALL, index_patterns, pattern_counts, without_each_fold
from mining.rules.layout import REACH, Layout, TagSets, best_wider, key_rows
from mining.rules.matching import CompiledMatcher
from mining.text.contexts import Spans
from mining.text.corpus import KnowledgeFolder
from mining.text.tokens import clean_batch
from warehouse.tables import concat, first_of_each, grouped, take

_SIDES = ("", "w", "c", "ww", "wc", "cw", "cc")
CONTEXTS = Contexts(tuple(Shape(left, right) for left, right in product(_SIDES, _SIDES)))
"""Here `c` reads a word's tag set."""
_OFFSETS = np.array([-2, -1, 0, 1])
_SAMPLE, _IN_SAMPLE = 1_200_000, 3
_LEAST_EXPECTED = 0.05
"""Narrower contexts than this many errors add little on held-out projects, and there are millions of them."""
_MOST_COUNTED, _MOST_PROPOSED = 1_500_000, 200_000
_LEAST_SHARE, _CLEARLY_BETTER = 0.07, 0.02
_DOUBT = 0.5
_AUXILIARIES = ("<HAVE>", "<BE>")


def plan_sample(out: Path, listed: Path, known: KnowledgeFolder) -> None:
    """Leave the chance with which the uses of each of `_members` are drawn."""
    knowledge, confusions = known.load(), load_confusions(listed)
    tag_sets, rates = TagSets(knowledge), dict.fromkeys(_members(confusions), 0.0)
    for one in confusions:
        if one.decided_by == "context":
            rates[one.correct] = max(rates[one.correct], *one.rates)
    by_tag_set = dict(zip(knowledge.lexicon.tag_set_names, np.bincount(tag_sets.numbers, tag_sets.uses), strict=False))
    uses = [by_tag_set.get(own[0]) or knowledge.count(own) if own else knowledge.ngrams.tokens for own in rates]
    rate = np.fromiter(rates.values(), float)
    errors_a_draw = max(float(rate @ uses) / _SAMPLE, _LEAST_EXPECTED / _IN_SAMPLE)
    save_arrays(out, chance=np.minimum(rate / errors_a_draw, 1))


def _members(confusions: Sequence[Confusion]) -> list[Words]:
    """The right members that need a context."""
    return list(dict.fromkeys(one.correct for one in confusions if one.decided_by == "context"))


def sample_contexts(out: Path, part: Path, listed: Path, plan: Path, known: KnowledgeFolder) -> None:
    knowledge = known.load()
    lexicon, batch = knowledge.lexicon, clean_batch(part, knowledge.language)
    members, chance = _members(load_confusions(listed)), load_arrays(plan)["chance"]
    # The empty member is found before every token.
    numbers = np.array([at for at, own in enumerate(members) if own], np.int64)
    found = CompiledMatcher.of([Rule(known.lang, own, (0, 1), ()) for own in members if own]).find(batch, lexicon)
    gaps = batch.positions if () in members else batch.positions[:0]
    member = np.append(numbers[found.pattern], np.full(len(gaps), members.index(()) if len(gaps) else 0))
    start, end = np.append(found.left, gaps), np.append(found.right, gaps)
    # Drawing by position makes the sample independent of the order in which the matches are found.
    draws = np.random.default_rng(zlib.crc32(part.name.encode())).random(len(batch))
    rows = np.flatnonzero(draws[start] < chance[member])
    member, start, end, sentence = member[rows], start[rows], end[rows], batch.sentence[start[rows]]

    at = np.where(_OFFSETS < 0, start[:, None], end[:, None]) + _OFFSETS
    inside = (at >= batch.starts[sentence, None]) & (at < batch.starts[sentence + 1, None])
    at = np.where(inside, at, 0)
    # A name is no evidence as a word, since other texts have other names.
    row, classes = lexicon.rows(batch)[at], lexicon.tag_sets(batch)[at]
    plain = ((row >= 0) & (lexicon.capital_share[row] < 50) & ~batch.name_cased[at]) | (batch.ids[at] <= END_ID)
    classes = lexicon.tag_set_keys[classes] * (inside & (classes >= PUNCTUATION) & lexicon.inflects)
    save_arrays(out, member=member.astype(np.int32), w=batch.keys[at] * (inside & plain), c=classes)


def _frequent_contexts(sampled: Sequence[Path]) -> dict[str, Array]:
    """Each context that the sample has often enough: its `member`, its `count`, and the keys of its four `slots`."""
    sample = concat(map(load_arrays, sampled))
    member, width = sample["member"], len(_OFFSETS)
    places = (np.arange(len(member))[:, None] * width + [REACH, REACH, 0, width - 1]).astype(np.int32)
    streams = np.stack([sample[kind].reshape(-1) for kind in "wc"])
    spans, found = Spans("wc", streams, places, member.astype(np.uint64) * np.uint64(word_key("member"))), []
    for number, shape in enumerate(CONTEXTS.shapes):
        table = spans.count(CONTEXTS, [number])
        table = take(table, np.flatnonzero(table["count"] >= _IN_SAMPLE))
        slots = np.zeros((len(table["span"]), width), np.uint64)
        for kind, offset in shape.slots:
            slots[:, REACH + offset] = sample[kind][table["span"], REACH + offset]
        found.append({"member": member[table["span"]], "count": table["count"], "slots": slots})
    return concat(found)


def propose_contexts(out: Path, listed: Path, plan: Path, sampled: Sequence[Path], known: KnowledgeFolder) -> None:
    """Give each confusion the frequent contexts of its right member, and compile the patterns to count."""
    knowledge, confusions, contexts = known.load(), load_confusions(listed), _frequent_contexts(sampled)
    numbers, chance = {own: at for at, own in enumerate(_members(confusions))}, load_arrays(plan)["chance"]
    member = np.array([numbers[c.correct] if c.decided_by == "context" else -1 for c in confusions], np.int64)
    order = np.argsort(contexts["member"], kind="stable")
    low, high = (np.searchsorted(contexts["member"][order], member, side) for side in ("left", "right"))
    confusion, at = ranges(low, high - low)
    slots, rates = contexts["slots"][order[at]], np.array([max(one.rates) for one in confusions])
    expected = rates[confusion] * contexts["count"][order[at]] / chance[member[confusion]]
    expected *= _is_needed(confusions, confusion, slots, knowledge)
    rows = np.argsort(-expected, kind="stable")[: min(_MOST_COUNTED, np.count_nonzero(expected >= _LEAST_EXPECTED))]

    fixed = [(at, test) for at, one in enumerate(confusions) for test in _fixed_contexts(one)]
    before = np.zeros((len(fixed), len(_OFFSETS)), np.uint64)
    before[:, REACH - 1] = [word_key(test) if test else 0 for _, test in fixed]
    confusion, slots = np.append(confusion[rows], [at for at, _ in fixed]).astype(int), np.vstack([slots[rows], before])
    layout = _layout(confusions, confusion, slots)
    # Regular verbs have one word for two forms. Those that can be only the one show which a context asks for.
    witness = key_rows([(f"<{{{one.form[1:-1]}}}>",) if one.form else one.correct for one in confusions])[confusion]
    patterns = index_patterns(out, map(layout.around, (layout.old, layout.new, witness)), knowledge)
    save_arrays(out, confusion=confusion, slots=slots, patterns=patterns)


def _fixed_contexts(confusion: Confusion) -> Sequence[str]:
    return {"nothing": [""], "auxiliary": _AUXILIARIES, "context": []}[confusion.decided_by]


def _is_needed(confusions: Sequence[Confusion], confusion: Array, slots: Array, knowledge: Knowledge) -> Array:
    """An insertion needs some context, and a word such as `a`, whose form goes by sound, needs the next word itself.

    One rule covers all doubled words.
    """
    variants = {word for both in knowledge.language.sound_variants.items() for word in both}

    def mistyped(one: Confusion) -> bool:
        """Whoever types `and` for `an` has chosen the form already."""
        return bool(one.wrong) and OSA.distance("".join(one.wrong), "".join(one.correct)) == 1

    by_sound = np.array([bool(variants & {*c.correct[-1:]}) and not mistyped(c) for c in confusions], bool)[confusion]
    old = row_keys(key_rows([one.wrong for one in confusions]))[confusion]
    doubled = (old[:, None] == slots[:, REACH - 1 : REACH + 1]).any(axis=1) & (old != 0)
    word_follows = knowledge.lexicon.index.find(slots[:, REACH]) >= 0
    return np.asarray(((old != 0) | slots.any(axis=1)) & (~by_sound | word_follows) & ~doubled)


def _layout(confusions: Sequence[Confusion], confusion: Array, slots: Array) -> Layout:
    old, new = (key_rows([one[side] for one in confusions])[confusion] for side in (0, 1))  # type: ignore[misc]
    return Layout(slots[:, :REACH], old, new, slots[:, REACH:])


def choose_contexts(out: Path, listed: Path, proposed: Path, counted: Sequence[Path], known: KnowledgeFolder) -> None:
    """Hand on the contexts in which a fair share of the wrong member's uses would be errors, and no wider one will do.

    This only bounds their number for the score. It is decided once with all the text, and once without each fold.
    """
    knowledge, confusions, table = known.load(), load_confusions(listed), load_arrays(proposed)
    counts, rates = pattern_counts(proposed, counted), np.array([c.rates for c in confusions], np.float32)
    wrong, right = (without_each_fold(counts[table["patterns"][:, side]]) for side in (0, 1))
    expected = right * rates.reshape(-1, ALL + 1)[table["confusion"]]
    share = expected / (expected + wrong + _DOUBT)
    share *= share >= _LEAST_SHARE

    # Of two inflections that clean text cannot tell apart, the better witnessed stands, and else the later.
    rows = np.flatnonzero(share.any(axis=1))[::-1]
    layout, witnessed = _layout(confusions, table["confusion"], table["slots"]), counts[table["patterns"][rows, 2]]
    twins = grouped(layout[rows].actions(row_keys(layout.left[rows]), row_keys(layout.right[rows])))[1]
    forms = np.array([knowledge.lexicon.class_names.index(c.form) if c.form else 0 for c in confusions], int)
    rows = np.sort(rows[first_of_each(twins, -witnessed.sum(axis=1) - forms[table["confusion"][rows]] / 256)])

    share, expected = share[rows], expected[rows]
    worth = (
        (share > best_wider(share, layout[rows].wider(TagSets(knowledge))) + _CLEARLY_BETTER) * share * expected**0.25
    )
    least = np.sort(worth.max(axis=1, initial=0))[-_MOST_PROPOSED:][:1].sum()
    expected = np.where((worth > 0) & (worth >= least), expected, -1)
    kept = np.flatnonzero(expected.max(axis=1, initial=-1) >= 0)
    rules = _spell_out(confusions, table["confusion"][rows[kept]], table["slots"][rows[kept]], knowledge)
    by_fold, final = {}, {}
    for rule, own, uses in zip(rules, expected[kept].tolist(), right[rows[kept], ALL].tolist(), strict=True):
        by_fold[rule] = own[:ALL]
        if own[ALL] >= 0:
            final[rule.id] = rule.with_evidence(expected=round(own[ALL], 2), clean_support=int(uses))
    write_mined_rules(out, list(final.values()), by_fold)


def _spell_out(confusions: Sequence[Confusion], confusion: Array, slots: Array, knowledge: Knowledge) -> list[Rule]:
    language, lexicon = knowledge.language, knowledge.lexicon
    tests = [START, END, *lexicon.tag_set_names, *lexicon.words[:-1].tolist()]
    text = dict(zip(word_keys(tests).tolist(), tests, strict=True))
    changes = []
    for one in confusions:
        old, new = ([word.upper() if word in language.always_capital else word for word in side] for side in one[:2])
        bare = Rule.between(language.code, ["…", *old], ["…", *([one.form] if one.form else new)])
        changes.append((bare.pattern[1:], bare.span[0] - 1, bare.span[1] - 1, bare.replacement))
    rules = []
    for number, (*before, near, far) in zip(confusion.tolist(), slots.tolist(), strict=True):
        left, right = (tuple(text[key] for key in side if key) for side in (before, (near, far)))
        (old, start, end, new), at = changes[number], len(left)
        rules.append(Rule(language.code, left + old + right, (at + start, at + end), new, origin="confusion set"))
    return rules
