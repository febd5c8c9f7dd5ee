"""The default miner, from files to corrections."""

import itertools

import duckdb
import pytest

from gecmine import Bundle, Corrector

NAMES = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal"]


def each(wrong, correct):
    return [(wrong.format(name), correct.format(name)) for name in NAMES]


def test_the_shortest_precise_rule_is_kept_with_its_evidence(mined):
    wrong = each("It depends of {} now.", "It depends on {} now.") + each(
        "Ask {} for informations.", "Ask {} for information."
    )
    report = mined(wrong + each("One of us saw {} of late, of course.", "One of us saw {} of late, of course."))
    rules = {str(rule): rule for rule in Bundle.open(report.path).rules if rule.confidence >= 0.5}
    assert {"depends of => depends on", "informations => information"} <= rules.keys()
    assert not any("it depends" in text or "for informations" in text or text == "of => on" for text in rules)
    rule = rules["depends of => depends on"]
    assert (rule.support, rule.matches, rule.sources) == (8, 8, ("pairs.tsv",))
    assert 0.8 < rule.precision < 1


def test_a_sure_rule_is_not_repeated_with_context(mined):
    couples = list(itertools.permutations(NAMES, 2))
    pairs = [(f"{a} is writting to {b}.", f"{a} is writing to {b}.") for a, b in couples]
    pairs += [(f"{a} hates writting, {b} says.", f"{a} hates writing, {b} says.") for a, b in couples[:40]]
    pairs += [(f"{a} hates writting, {b} says.",) * 2 for a, b in couples[40:]]
    assert {str(rule).lower() for rule in Bundle.open(mined(pairs).path).rules} == {"writting => writing"}


def test_several_edits_and_swaps_are_all_learned(mined):
    report = mined(each("Teh dog asked {} where is it.", "The dog asked {} where it is."))
    assert Corrector.load(report.path).correct("Tell teh man where is it.") == "Tell the man where it is."


def test_clean_text_weakens_a_rule(mined):
    pairs = each("We met {} in a big house.", "We met {} in a large house.")
    clean = [f"We met {a} in a big house. {b} did too." for a, b in itertools.permutations(NAMES, 2)]
    assert Corrector.load(mined(pairs).path).check("We met Jo in a big house.")
    assert not Corrector.load(mined(pairs, clean).path).check("We met Jo in a big house.")


def test_exceptions_are_learned_from_misfires(mined):
    endings = ["today", "again", "early", "alone", "there", "once", "twice", "later"]
    pairs = [(f"{n} went to shopping {e}.", f"{n} went shopping {e}.") for n, e in zip(NAMES, endings, strict=True)]
    clean = [f"{name} went to shopping malls." for name in NAMES[:4]] + [f"{name} went to bed." for name in NAMES]
    right = [(f"{name} had to go, so went to work.",) * 2 for name in NAMES]
    corrector = Corrector.load(mined(pairs + right, clean).path)
    assert corrector.correct("Jo went to shopping late.") == "Jo went shopping late."
    assert corrector.check("Jo went to shopping malls.") == []


def test_a_general_rule_fixes_words_that_it_was_not_mined_from(demo_workspace, sample):
    assert "paints" not in (sample / "en-pairs.tsv").read_text()
    [found] = Corrector.load(demo_workspace / "bundles" / "demo-en").check("She must paints tonight.")
    assert found.replacement == "paint"


def test_one_word_cannot_carry_its_class(mined, tmp_path):
    verbs = ("write", "sing", "eat", "speak", "bring", "tell", "grow", "send")
    pairs = [(f"In week {n} I enjoy swim daily.", f"In week {n} I enjoy swimming daily.") for n in range(24)]
    pairs += [(f"They enjoy {verb} here.",) * 2 for verb in verbs]
    for verb, name in itertools.product(verbs, NAMES[:3]):
        pairs += [(f"{name} must {verb}s it.", f"{name} must {verb} it.")]
    report = mined(pairs)
    lines = ["We enjoy swim.", "We enjoy learn.", "We must learns."]
    corrected = Corrector.load(report.path, min_confidence=0.2).correct_many(lines)
    assert corrected == ["We enjoy swimming.", "We enjoy learn.", "We must learn."]
    with duckdb.connect(tmp_path / "workspace" / "warehouse.duckdb", read_only=True) as db:
        reasons = db.sql("SELECT reason FROM rejections WHERE text = 'enjoy VERB => enjoy VERB-ing'").fetchall()
    assert reasons == [("fails on unseen words",)]


def test_dropped_rows_are_kept_with_their_reasons(mined, tmp_path):
    pairs = each("It depends of {}.", "It depends on {}.")
    pairs += [pairs[0], ("one two three four five six seven", "a b c d e f g"), ("a " * 3000, "b " * 3000)]
    pairs += [("It is good.", "It is good. You could also say that it is nice or great here")]
    assert "duplicate 1" in mined(pairs).summary()
    with duckdb.connect(tmp_path / "workspace" / "warehouse.duckdb", read_only=True) as db:
        rows = db.sql("SELECT line, reason FROM rejections WHERE stage = 'align' ORDER BY line").fetchall()
        counts = db.sql("SELECT wrong_count, correct_count FROM ngrams WHERE ngram = 'it depends of'").fetchall()
    assert rows == [(10, "duplicate"), (11, "rewrite"), (12, "too long"), (13, "comment")]
    assert counts == [(8, 0)]


@pytest.mark.parametrize("quote", [False, True])
def test_only_a_quotable_source_lends_its_sentences(mined, quote):
    pairs = each(
        "My secret about {} truly is that it depends of luck, my friend.",
        "My secret about {} truly is that it depends on luck, my friend.",
    )
    folder = Bundle.open(mined(pairs, extra=f"quote = {str(quote).lower()}").path).folder
    assert any(b"My secret about" in path.read_bytes() for path in folder.rglob("*") if path.is_file()) == quote


def test_pairs_without_errors_give_an_empty_bundle_that_is_refused(mined):
    report = mined(each("All is well with {}.", "All is well with {}."))
    assert (report.manifest["rules"], report.outcome) == (0, "refused")
    assert Corrector.load(report.path).correct("i has a apple") == "i has a apple"


def test_two_runs_give_the_same_bytes(mine, sample, demo_workspace, tmp_path):
    again = Bundle.open(mine(sample / "en.toml", tmp_path).path)
    first = Bundle.open(demo_workspace / "bundles" / "demo-en")
    assert (again.folder / "rules.jsonl").read_bytes() == (first.folder / "rules.jsonl").read_bytes()
    assert again.manifest["files"] == first.manifest["files"]
