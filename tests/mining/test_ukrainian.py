"""A language without a module of its own, on UA-GEC (Syvokon et al., CC BY 4.0)."""

import json

import ua_gec
from rapidfuzz.distance import Levenshtein

from gecmine import Corrector
from gecmine.render import apply


def sentence_pairs(partition):
    for document in ua_gec.Corpus(partition=partition, annotation_layer="gec-only"):
        if document.meta.annotator_id == 1:
            yield from zip(document.source_sentences, document.target_sentences, strict=False)


def test_rules_from_the_training_part_fix_errors_of_the_test_part(mine, tmp_path):
    rows = [json.dumps({"source": source, "target": target}) for source, target in sentence_pairs("train")]
    (tmp_path / "train.jsonl").write_text("\n".join(rows))
    (tmp_path / "uk.toml").write_text("lang = 'uk'\n[[pairs]]\npath = 'train.jsonl'\n[arbiter]\nenabled = false\n")
    corrector = Corrector.load(mine(tmp_path / "uk.toml", tmp_path).path)

    sources, targets = zip(*sentence_pairs("test"), strict=True)
    closer = [
        Levenshtein.distance(apply(source, [suggestion]), target) < Levenshtein.distance(source, target)
        for source, target, found in zip(sources, targets, corrector.check_many(sources), strict=True)
        for suggestion in found
    ]
    assert sum(closer) > 100
    assert sum(closer) / len(closer) > 0.55
