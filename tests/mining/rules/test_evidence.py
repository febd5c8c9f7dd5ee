"""The occurrences that the warehouse shows for a rule, and what they count for."""

import duckdb

from gecmine import Bundle, Corrector
from mining.rules.scoring import Score


def test_a_rule_shows_its_support_and_its_matches_in_clean_text_as_written(mine, tmp_path):
    pairs = [(f"Plan {n} depends of luck.", f"Plan {n} depends on luck.") for n in range(12)]
    (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    match = "Well, it depends of course on luck (doesn't it?)"
    (tmp_path / "clean.txt").write_text("\n".join([*(f"Day {n} depends on rain." for n in range(30)), match]))
    (tmp_path / "recipe.toml").write_text(
        "lang = 'en'\nengines = ['rules']\nhold_back = 0\n[arbiter]\nenabled = false\n[[pairs]]\npath = 'pairs.tsv'\n"
        "[[clean]]\npath = 'clean.txt'\n[ngrams]\nhold_back = 0\n"
    )
    mine(tmp_path / "recipe.toml", tmp_path / "workspace")
    with duckdb.connect(tmp_path / "workspace/warehouse.duckdb", read_only=True) as db:
        shown = db.sql("SELECT DISTINCT kind, wrong, correct, line FROM rule_examples ORDER BY ALL").fetchall()
    assert [row for row in shown if row[0] == "clean"] == [("clean", match, None, 31)]
    assert [row[1:3] for row in shown if row[0] == "support"] == pairs[:2]


def test_a_rule_s_counts_and_quoted_matches_leave_out_its_exceptions(mine, tmp_path):
    pairs = [(f"{n} plans depend of {n} things.", f"{n} plans depend on {n} things.") for n in range(30)]
    pairs += [(f"They all depend of {word}.", f"They all depend on {word}.") for word in ("us", "luck", "rain", "it")]
    clean = [f"{n} plans depend of course on rain." for n in range(9)] + ["Both depend of late on rain."]
    (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    (tmp_path / "clean.txt").write_text("\n".join([*clean, *(f"Part {n} of it." for n in range(99))]))
    (tmp_path / "recipe.toml").write_text(
        "lang = 'en'\nengines = ['rules']\nhold_back = 0\n[arbiter]\nenabled = false\n[[pairs]]\npath = 'pairs.tsv'\n"
        "[[clean]]\npath = 'clean.txt'\n[ngrams]\nhold_back = 0\n"
    )
    mine(tmp_path / "recipe.toml", tmp_path / "workspace")
    with duckdb.connect(tmp_path / "workspace/warehouse.duckdb", read_only=True) as db:
        rule = "(SELECT * FROM rules WHERE wrong = 'depend of')"
        assert db.sql(f"SELECT not_before, support, clean_count FROM {rule}").fetchall() == [(["course"], 34, 1)]
        quoted = f"SELECT e.wrong FROM rule_examples e JOIN {rule} USING (rule_id) WHERE e.kind = 'clean'"
        assert db.sql(quoted).fetchall() == [("Both depend of late on rain.",)]


def recipe_with_light_text(folder, score):
    pairs = [(f"Plan {n} keeps it's date.", f"Plan {n} keeps its date.") for n in range(12)]
    (folder / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    (folder / "drafts.txt").write_text("\n".join(f"Draft {n} keeps it's date." for n in range(6)))
    (folder / "books.txt").write_text("\n".join(f"Book {n} keeps its date, and loses its way." for n in range(900)))
    (folder / "recipe.toml").write_text(
        "lang = 'en'\nengines = ['rules']\nhold_back = 0\n[arbiter]\nenabled = false\n[[pairs]]\npath = 'pairs.tsv'\n"
        "[[clean]]\npath = 'drafts.txt'\nlightly_edited = true\n[[clean]]\npath = 'books.txt'\n"
        f"[ngrams]\nhold_back = 0\n[mining]\nexceptions = false\n[score]\n{score}\n"
    )
    return folder / "recipe.toml"


def test_matches_in_lightly_edited_text_may_count_for_less(mine, tmp_path):
    def confidence(score):
        bundle = Bundle.open(mine(recipe_with_light_text(tmp_path, score), tmp_path / "workspace").path)
        [found] = Corrector.load(bundle, min_confidence=0.02).check("It keeps it's date.")
        assert bundle.rule(found.rule_id).clean_count == 6
        return found.confidence

    assert confidence("") + 0.1 < confidence("lightly_edited = 0.1")


def test_planted_errors_give_outcomes_to_rules_that_never_match(mine, tmp_path, monkeypatch):
    fitted, fit = [], Score.fit
    monkeypatch.setattr(Score, "fit", lambda *given: fitted.append(given[1]) or fit(*given))
    for score in ("", "planted = 1"):
        mine(recipe_with_light_text(tmp_path, score), tmp_path / "workspace")
    unmatched = [((right + misfires + clean == 0) & (planted > 0)).sum() for right, misfires, clean, planted in fitted]
    assert unmatched[0] == 0 < unmatched[1]
