"""Templates and the `substrings` engine, from a recipe to a bundle."""

import itertools
import json
import random
from pathlib import Path

import duckdb
import pytest

from flows.pipeline import run_pipeline
from flows.recipe import load_recipe, make_recipe
from flows.running.runner import Runner
from gecmine import Corrector
from gecmine.bundle import Bundle
from gecmine.errors import InputError
from mining.outputs import Proposals
from scoring.perplexity import ScorerSettings
from scoring.perplexity_gains import gains_by_model
from scoring.templates.actions import PerplexityGains
from scoring.templates.sentences import score_by_model
from scoring.transformer import TransformerScorer
from warehouse.shards import GPU
from warehouse.workspace import Workspace
from workbench.sample_site import serve_sample_site

NOUNS = [a + b for a in "红黄蓝绿黑白" for b in "猫狗鸟鱼马羊牛"]


class Mined:
    def __init__(self, folder, recipe):
        self.workspace = Workspace(folder / "workspace")
        self.runner = Runner(self.workspace.shards)
        self.report = run_pipeline(recipe, self.workspace, self.runner)
        self.bundle = Bundle.open(self.workspace.registry.path(recipe.name, self.report.version))
        self.correct = Corrector.load(self.bundle).correct
        self.rules = {str(rule): rule for rule in self.bundle.rules}

    def query(self, sql):
        with duckdb.connect(self.workspace.snapshot, read_only=True) as db:
            return db.sql(sql).to_arrow_table().to_pylist()

    def scores(self, left):
        [row] = self.query(f"FROM template_scores WHERE left_part = '{left}' AND bundle = '{self.bundle.name}'")
        return row

    def shard(self, stage):
        return next(path for path in self.runner.used if path.parent.name == stage)


def mine_files(folder, *, lang="zh", published=(), titles=(), clean=(), pairs=(), **tables):
    def file(name, lines):
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return name

    recipe = {"lang": lang, "engines": ["rules"], "ngrams": {"hold_back": 0}, "arbiter": {"enabled": False}}
    recipe["questions"] = [
        {"kind": kind, "path": file(f"{kind}.txt", lines)}
        for kind, lines in (("templates", published), ("titles", titles))
        if lines
    ]
    recipe["clean"] = [{"path": file("clean.txt", clean)}] if clean else []
    if pairs:
        recipe["pairs"] = [{"path": file("pairs.tsv", ["source\ttarget", *map("\t".join, pairs)])}]
    return Mined(folder, make_recipe(recipe | tables, folder))


@pytest.fixture
def tiny_model(tmp_path):
    transformers = pytest.importorskip("transformers")
    from tokenizers import Regex, Tokenizer, models, pre_tokenizers

    vocabulary = {token: at for at, token in enumerate(["<s>", "?", *"这条河大约三十米左右。"])}
    tokenizer = Tokenizer(models.WordLevel(vocabulary, "?"))
    tokenizer.pre_tokenizer = pre_tokenizers.Split(Regex("."), "isolated")
    transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer, bos_token="<s>").save_pretrained(
        tmp_path / "model"
    )
    config = transformers.GPT2Config(vocab_size=len(vocabulary), n_embd=8, n_layer=1, n_head=1)
    transformers.GPT2LMHeadModel(config).save_pretrained(tmp_path / "model")
    return tmp_path / "model"


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    templates = ["如果\t若是\t2", "国际\t间\t2", "大约\t左右\t1", "因为\t所以\t1", "至少\t以上\t1", "至少\t以上\t2"]
    templates += ["本着\t为原则\t1", "通过\t使\t1", "再次\t重申\t2"]
    clean = [f"因为{noun}来了所以我们走了。" for noun in NOUNS] + ["这条河大约三十米左右。"]
    pairs = [(f"要本着爱护{noun}为原则。", f"要本着爱护{noun}的原则。") for noun in NOUNS[:6]]
    pairs += [(f"通过观察{noun}，使我懂了。", f"通过观察{noun}，我懂了。") for noun in NOUNS[:6]]
    pairs += [("他再次重申了立场。", "他重申了立场。")]
    folder = tmp_path_factory.mktemp("imported")
    return mine_files(folder, published=templates, clean=clean, pairs=pairs, mining={"min_confidence": 1})


@pytest.mark.parametrize(
    "text",
    ["如果说郭沫若是一位伟大的文学大师。", "国际空间站很大。", "他大约五岁，站在我的左右。", "因为下雨所以没去。"],
)
def test_templates_keep_to_whole_words_and_one_clause(imported, text):
    assert imported.correct(text) == text


def test_an_imported_action_stands_without_evidence_against_it(imported):
    assert imported.correct("他大約五歲左右。国际间的合作。") == "他五歲左右。国际的合作。"
    row = imported.scores("大约")
    assert (row["sentences"], row["prior"], row["action"], row["decided_by"]) == (1, "left", "left", "prior")
    assert row["rule_id"] == imported.rules["大约…左右 => …左右"].id
    assert None not in (row["perplexity"], row["fall_left"], row["fall_right"])


def test_two_imported_actions_are_either_and_an_unproven_template_says_so(imported):
    row = imported.scores("至少")
    assert (row["prior"], row["action"], row["decided_by"], row["proven"]) == ("either", "right", "either", False)
    unproven, proven = imported.rules["至少…以上 => 至少…"], imported.rules["再次…重申 => …重申"]
    assert proven.proven and not unproven.proven
    assert unproven.confidence < proven.confidence


def test_pairs_override_the_action_and_can_replace_or_cross_a_clause(imported):
    assert [imported.scores(left)["action"] for left in ("再次", "本着", "通过")] == ["left", "replace", "right"]
    assert imported.correct("本着公平为原则。通过学习，使他进步了。") == "本着公平的原则。通过学习，他进步了。"


def test_a_template_that_good_writers_use_freely_is_rejected(imported):
    row = imported.scores("因为")
    assert (row["rule_id"], row["sentences"], row["clean_count"]) == (None, 20, len(NOUNS))
    assert imported.query("SELECT reason, text FROM rejections WHERE stage = 'templates'") == [
        {"reason": "good writers use it freely", "text": "因为…所以"}
    ]


def test_a_fold_never_sees_the_evidence_of_its_own_pairs(imported):
    [own] = imported.query("SELECT fold FROM pairs WHERE source LIKE '他再次%'")
    proposals = Proposals.of([imported.shard("choose_actions")])
    for fold in range(5):
        rules = itertools.compress(proposals.rules, proposals.origin[:, fold] >= 0)
        [action] = [str(rule) for rule in rules if rule.wrong == "再次…重申"]
        assert action == ("再次…重申 => 再次…" if fold == own["fold"] else "再次…重申 => …重申")


@pytest.mark.parametrize(("usual", "action"), [("{}大约有三十米。", "right"), ("{}有三十米左右。", "left")])
def test_perplexity_chooses_the_part_that_good_writers_keep(tmp_path, usual, action):
    clean = [usual.format(noun) for noun in NOUNS] + ["黑马大约有三十米左右。"]
    titles = ["“大约……左右”是病句吗", "什么是病句"]
    mined = mine_files(tmp_path, titles=titles, clean=clean, templates={"alpha": 0.1})
    row = mined.scores("大约")
    assert (row["scorer"], row["by_perplexity"], row["decided_by"]) == ("ngram", action, "perplexity")
    assert mined.correct("白羊大约有三十米左右。") == usual.format("白羊")
    assert mined.query("SELECT left_part FROM questions ORDER BY 1") == [{"left_part": "大约"}, {"left_part": None}]


@pytest.mark.parametrize(("left", "verdict"), [(84, "left"), (85, "either"), (95, "either"), (96, "right")])
def test_one_mean_fall_must_exceed_the_other_by_alpha(left, verdict):
    assert PerplexityGains([[100, left - 4, 90], [200, left + 104, 190]]).verdict(5) == verdict


def test_a_causal_model_scores_in_a_stage_for_gpu_workers(tmp_path, tiny_model):
    clean = ["这条河大约三十米左右。"]
    mined = mine_files(tmp_path, published=["大约\t左右\t3"], clean=clean, scorer={"model": str(tiny_model)})
    scorer = TransformerScorer(ScorerSettings(model=str(tiny_model)))
    whole, left, right = scorer.perplexities([*clean, "这条河三十米左右。", "这条河大约三十米。"])
    row = mined.scores("大约")
    assert (row["fall_left"], row["fall_right"]) == pytest.approx((whole - left, whole - right))
    assert row["scorer"] == scorer.name
    assert {job.stage for job in mined.runner.made if job.on is GPU} == {score_by_model, gains_by_model}


def test_english_questions_give_templates_too(tmp_path):
    mined = mine_files(tmp_path, lang="en", titles=['Is "the reason ... because" redundant?'])
    assert [rule.pattern for rule in mined.bundle.rules] == [("the", "reason", "because")]
    assert mined.correct("The reason is because it rained.") == "The reason is it rained."


def test_templates_are_mined_from_pairs_and_their_parts_alone_are_left(tmp_path):
    counts = ["三十", "两百", "五千", "八十", "六百", "九千"]
    pairs = [(f"{noun}将近有{n}只左右。", f"{noun}将近有{n}只。") for noun, n in zip(NOUNS[::7], counts, strict=True)]
    pairs += [(f"{noun}有{n}只左右。",) * 2 for noun, n in zip(NOUNS[::7], counts, strict=True)]
    mined = mine_files(tmp_path, pairs=pairs)
    assert mined.correct("学生将近到了四十人左右。学生到了四十人左右。") == "学生将近到了四十人。学生到了四十人左右。"
    assert mined.rules["将近…左右 => 将近…"].support == 6


def test_pairs_without_an_edit_give_no_template(tmp_path):
    mined = mine_files(tmp_path, pairs=[("他很好。", "他很好。")], engines=["rules", "substrings"])
    assert (mined.rules, mined.report.outcome) == ({}, "refused")


def test_a_crawl_reaches_the_bundle_and_only_a_quotable_source_is_quoted(tmp_path, sample):
    recipe = load_recipe(sample / "zh.toml").model_copy(update={"pairs": ()})
    with serve_sample_site() as site:
        first, again = (Mined(tmp_path, recipe.model_copy(update={"questions": (site,)})) for _ in range(2))
        unquoted = (site.model_copy(update={"quote": False}),)
        private = Mined(tmp_path, recipe.model_copy(update={"questions": unquoted, "name": "private"}))
    assert (first.report.outcome, again.report.outcome) == ("published", "unchanged")
    assert first.scores("不但")["rejected"].startswith("good writers use it freely")
    [question] = first.query("FROM questions WHERE left_part = '再次' AND bundle = 'demo-zh'")
    assert question["address"].startswith("http://127.0.0.1") and question["time"]
    for mined, quoted in ((first, True), (private, False)):
        text = (mined.bundle.folder / "rules.jsonl").read_text(encoding="utf-8")
        assert ("校长再次向大家重申了考场纪律" in text) == quoted
        assert "127.0.0.1" not in text + json.dumps(mined.bundle.manifest)


def test_a_users_counts_and_thesaurus_drive_the_engine(tmp_path):
    lines = ["好處 更 多\t30", "好处 更多\t30", "好 处\t5", "<S> 邊 抽煙\t9", "邊 抽煙 的 人\t900", "no count here"]
    (tmp_path / "5gm").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "cilin").write_text("Da14A01= 好处 长处 益处\nDa14A02# 坏处 好处\n", encoding="gbk")
    # 4 log 30 is below this margin and 4 log 60 above it, so only the summed count wins.
    substrings = {"counts": ["5gm"], "synonyms": "cilin", "margin": 18}
    mined = mine_files(tmp_path, clean=["今天天气很好。"], engines=["substrings"], substrings=substrings)
    assert mined.correct("長處更多。邊走邊抽的人") == "好處更多。邊走邊抽煙的人"
    assert mined.correct("长处更多") == "好处更多"
    assert any("1 lines have no count" in note for note in mined.report.notes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"counts": ["clean.txt"]}, "not a count file"),
        ({"synonyms": "clean.txt"}, "no synonyms"),
        ({"counts": ["x"]}, "no such"),
    ],
)
def test_a_wrong_file_for_the_engine_is_named(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        mine_files(tmp_path, clean=["今天天气很好。"], engines=["substrings"], substrings=table)


def test_the_engine_learns_what_is_missed_and_tunes_its_margins(tmp_path, sample):
    lines = (sample / "zh-clean.txt").read_text(encoding="utf-8").splitlines()
    rng, pairs = random.Random(0), []
    for line in lines * 2:
        at = rng.randrange(1, len(line) - 1)
        pairs += [(line[:at] + "是" + line[at:], line), (line.replace("了", "", 1), line)]
    mined = mine_files(tmp_path, clean=lines, pairs=pairs, engines=["substrings"], mining={"min_confidence": 1})
    corrector = Corrector.load(mined.bundle, engines=["substrings"])
    sources, targets = zip(*pairs, strict=True)
    fixed = sum(a == b for a, b in zip(corrector.correct_many(sources), targets, strict=True))
    assert fixed > 0.8 * len(pairs)
    assert sum(map(bool, corrector.check_many(lines))) < 0.05 * len(lines)
    settings = json.loads((mined.bundle.folder / "substrings" / "settings.json").read_bytes())
    assert settings["trust"]["frequency"] < 1000
    assert all(Path(mined.shard("train_substrings"), f"fold-{fold}").is_dir() for fold in range(5))
