"""The default miner's candidates and their counts, against the naive miner's, on random pairs."""

import random

import pyarrow.parquet as pq
import pytest

from flows.pipeline import prepare_corpus
from flows.recipe import make_recipe
from flows.running.runner import Runner
from gecmine.rules import RuleFile
from mining.miners.edits.stages import mine_edits
from mining.rules.calibration import lower_bound
from mining.text.pairs import AlignedPairs
from tests import reference
from warehouse.workspace import Workspace

FAMILIES = [
    ["see", "sees", "seeing", "saw"],
    ["walk", "walked"],
    ["put", "puts"],
    ["cat", "cats"],
    ["to", "of", "on", "the", "a"],
    ["Paris", "paris", "Rome"],
    ["7", "12", ",", "I", "zorp"],
]


def random_pair(draw):
    """Words are swapped within their family, dropped, added, and now and then replaced several at a time."""
    source, target = [], []
    for _ in range(draw.randint(2, 9)):
        family, chance = draw.choice(FAMILIES), draw.random()
        word = draw.choice(family)
        old, new = [word], [word]
        if chance < 0.16:
            new = [draw.choice(family)]
        elif chance < 0.22:
            old, new = draw.choice([([], ["the"]), (["to"], [])])
        elif chance < 0.25:
            old, new = draw.choice([(["a", "cats"], ["Rome"]), (["zorp"], ["on", "12", "of"]), (["7"] * 5, [])])
        source += old
        target += new
    end = draw.choice([" .", "", " . We saw ."])
    opening, wanted = draw.choice([("We", "We"), ("Cats", "Cats"), ("we", "We"), ("Cats", "cats"), ("See", "Saw")])
    return f"{' '.join([opening, *source])}{end}\t{' '.join([wanted, *target])}{end}"


@pytest.mark.parametrize(
    ("seed", "general", "min_support", "clean_lines"), [(0, True, 2, 0), (1, True, 3, 300), (2, False, 1, 0)]
)
@pytest.mark.usefixtures("either_way")
def test_candidates_and_their_counts_are_the_naive_miner_s(tmp_path, seed, general, min_support, clean_lines):
    draw = random.Random(seed)
    for name in ("a.tsv", "b.tsv", "weak.tsv"):
        (tmp_path / name).write_text("\n".join(["source\ttarget", *(random_pair(draw) for _ in range(100))]))
    (tmp_path / "clean.txt").write_text("\n".join(random_pair(draw).split("\t")[1] for _ in range(clean_lines)))
    tables = {
        "pairs": [{"path": "a.tsv"}, {"path": "b.tsv"}, {"path": "weak.tsv", "weak": True}],
        "clean": [{"path": "clean.txt"}] if clean_lines else [],
        "mining": {"general": general, "min_support": min_support, "confusables": False},
    }
    recipe = make_recipe({"lang": "en", "hold_back": 0} | tables, tmp_path)
    runner = Runner(Workspace(tmp_path / "workspace").shards)
    corpus = prepare_corpus(recipe, runner)
    mined = mine_edits(runner, corpus, recipe.mining)

    knowledge, pairs = corpus.known.load(), AlignedPairs.load(corpus.aligned, "en")
    sentences, edits = reference.sentences_of(pairs.batch, knowledge), []
    for start, end, new in zip(pairs.edits.start, pairs.edits.end, pairs.edits.replacement, strict=True):
        offset = max(at for at in sentences if at < start)
        edits.append((sentences[offset], int(start - offset), int(end - offset), new.split()))
    naive = reference.mine([*sentences.values()], edits, knowledge, min_support=min_support, general=general)
    expected = {rule.id: counted for counted in naive for rule in counted.spellings}

    kept, rejected = list(RuleFile(mined / "rules.jsonl")), pq.read_table(mined / "rejections.parquet").to_pylist()
    reported = [rule.id for rule in kept] + [row["rule_id"] for row in rejected]
    assert set(reported) <= expected.keys()
    assert len({id(expected[rule_id]) for rule_id in reported}) == len(reported) == len(naive)
    for row in rejected:
        assert (row["support"], row["matches"]) == expected[row["rule_id"]][1:], row["text"]
    # So few pairs fit no calibrator, and a kept rule's confidence then tells its counts.
    for rule in kept:
        assert rule.confidence == pytest.approx(lower_bound(*expected[rule.id][1:]), abs=1e-4), str(rule)

    rules = [rule for counted in naive for rule in counted.spellings]
    assert min(len(kept), len(rejected)) > 20
    assert any(rule.inflects for rule in rules) == any("<NAME>" in rule.pattern for rule in rules) == general
    for trait in (lambda r: r.cased, lambda r: r.case_only, lambda r: not r.changed, lambda r: len(r.changed) > 1):
        assert any(map(trait, rules))
