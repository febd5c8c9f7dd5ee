"""The occurrences that the warehouse shows for a rule."""

import duckdb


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
