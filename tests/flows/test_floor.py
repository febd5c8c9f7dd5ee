"""A floor under the scores of a small bundle from the real English data, so that a fall shows in half a minute."""

RECIPE = """
lang = "en"
engines = ["rules"]
arbiter = { enabled = false }
pairs = [{ path = "$GECMINE_DATA/en/train/wi.B.m2" }]
clean = [{ path = "$GECMINE_DATA/en/open-clean/wikinews.txt.xz" }]
dev = [{ metric = "m2", gold = "$GECMINE_DATA/en/dev/wi.m2" }]
thresholds = { rules = 0.375 }
"""


def test_rules_from_a_slice_of_the_real_data_keep_their_scores(data, mine, tmp_path):
    (tmp_path / "en.toml").write_text(RECIPE)
    report = mine(tmp_path / "en.toml", tmp_path)
    scores = report.manifest["scores"]
    dev = scores["by_engine"]["rules"]["wi.m2"]
    # At its threshold of 0.2, release 4fa48dd has precision 48.6, recall 5.3, F0.5 18.4 and 5.57 false alarms in 100.
    assert report.outcome == "published"
    # Aligning one pair otherwise refits the trees, and has moved precision at this threshold from 46.9 to 44.9.
    assert dev["precision"] >= 44
    assert dev["f"] >= 17.9
    assert scores["false_alarms"] <= 6.5
