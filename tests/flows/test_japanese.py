import os
from itertools import product

import pytest

from benchmarks import japanese as benchmark
from gecmine import Corrector
from gecmine.bundle import Bundle
from gecmine.engines import Knowledge
from gecmine.engines.particles import ParticleEngine
from gecmine.languages import get_language

pytest.importorskip("fugashi")

# Model-written: the right particle, a learner's, and the nouns and predicate that they stand between.
FRAMES = [
    ("に", "を", "バス 電車 船 タクシー 自転車", "乗ります"),
    ("を", "が", "パン 魚 肉 野菜 ケーキ", "食べます"),
    ("で", "に", "図書館 学校 部屋 教室 公園", "勉強します"),
    ("を", "", "本 新聞 雑誌 手紙 小説", "読みます"),
    ("に", "に", "東京 駅 病院 銀行 海", "行きます"),
    ("", "の", "赤い 白い 大きい 小さい 新しい", "花を買います"),
]
PAIRS = [
    (f"{who}は{noun}{wrong if number % 2 else right}{verb}。", f"{who}は{noun}{right}{verb}。")
    for right, wrong, nouns, verb in FRAMES
    for number, (who, noun) in enumerate(product(("私", "兄", "先生"), nouns.split()))
]
CLEAN = [
    f"{when}{who}は{noun}{right}{verb}。"
    for right, _, nouns, verb in FRAMES
    for when, who, noun in product(("", "明日、", "よく"), ("母", "父", "姉", "学生"), nouns.split())
]


def write_recipe(folder, pairs=PAIRS, *, clean=True, head='lang = "ja"', tables=""):
    (folder / "pairs.tsv").write_text("".join(f"{a}\t{b}\n" for a, b in pairs), encoding="utf-8")
    (folder / "clean.txt").write_text("\n".join(CLEAN), encoding="utf-8")
    text = f'{head}\n[[pairs]]\npath = "pairs.tsv"\n' + '[[clean]]\npath = "clean.txt"\n' * clean + tables
    (folder / "recipe.toml").write_text(text, encoding="utf-8")
    return folder / "recipe.toml"


@pytest.fixture(scope="module")
def folder(mine, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ja")
    mine(write_recipe(folder, [*PAIRS, ("駅まで出ます。", "駅から出ます。")]), folder / "workspace")
    return folder


@pytest.fixture(scope="module")
def corrector(folder):
    return Corrector.load(folder / "workspace/bundles/ja", engines=["particles"])


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("妹はタクシーを乗ります。", "妹はタクシーに乗ります。"),
        ("妹は新聞読みます。", "妹は新聞を読みます。"),
        ("妹は白いの花を買います。", "妹は白い花を買います。"),
        ("妹は魚が食べます。弟は部屋に勉強します。", "妹は魚を食べます。弟は部屋で勉強します。"),
    ],
)
def test_the_engine_substitutes_inserts_and_deletes(corrector, wrong, right):
    assert corrector.correct_many([wrong, right]) == [right, right]


def test_a_suggestion_points_at_the_writers_own_characters(corrector):
    text = "😀\u3000Ａ君はﾊﾞｽを乗ります｡"
    [found] = corrector.check(text)
    assert (text[found.start : found.end], found.replacement, found.engine) == ("を", "に", "particles")
    assert 0.5 <= found.confidence <= 1


@pytest.mark.parametrize("text", ["", "。", "を", "I take the bus.", "我坐公共汽车。", "\0\ud800", "ををををを"])
def test_text_with_nothing_to_choose_is_left_alone(corrector, text):
    assert corrector.correct(text) == text


def test_a_folds_engine_knows_nothing_of_that_fold(folder):
    [shard] = (folder / "workspace/shards/gather_particles").iterdir()
    engines = {path.name: ParticleEngine.load(path, Knowledge(get_language("ja"))) for path in shard.glob("*/")}
    unaware = [name for name, engine in engines.items() if ("まで", "から", 1) not in engine.table.confusions]
    assert len(engines) == 6
    assert len(unaware) == 1
    assert unaware != ["bundle"]


def test_pairs_alone_train_the_engine(mine, tmp_path):
    mine(write_recipe(tmp_path, clean=False), tmp_path / "workspace")
    corrector = Corrector.load(tmp_path / "workspace/bundles/ja", engines=["particles"])
    assert corrector.correct("妹はタクシーを乗ります。") == "妹はタクシーに乗ります。"


def test_a_single_pair_is_enough_to_finish(mine, tmp_path):
    report = mine(write_recipe(tmp_path, PAIRS[1:2]), tmp_path / "workspace")
    assert report.outcome == "refused"
    assert "no usable rule" in report.reasons[0]


@pytest.mark.parametrize(
    ("pairs", "head", "why"),
    [
        (
            [(f"{noun}は高いでした。", f"{noun}は高かったです。") for noun in "本山服"],
            'lang = "ja"',
            "no particle error",
        ),
        ([(f"He go to {n}.", f"He goes to {n}.") for n in "123"], 'lang = "uk"\nengines = ["particles"]', "Japanese"),
    ],
)
def test_the_engine_is_left_out_with_a_reason(mine, tmp_path, pairs, head, why):
    report = mine(write_recipe(tmp_path, pairs, clean=False, head=head), tmp_path / "workspace")
    assert any("particles engine is left out" in note and why in note for note in report.notes)
    assert list(Bundle.open(report.path).thresholds) == ["rules"]


def test_without_the_extra_a_recipe_stops_before_any_work(cli, tmp_path):
    (tmp_path / "fugashi.py").write_text("raise ImportError")
    hidden = {"PYTHONPATH": os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))}
    result = cli("run", write_recipe(tmp_path), "--workspace", tmp_path / "workspace", env=hidden)
    assert result.returncode == 2
    assert "pip install '.[ja]'" in result.stderr
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "workspace/shards").exists()


def test_the_benchmark_compares_the_four_methods(folder, tmp_path, capsys):
    places = ["--recipe", folder / "recipe.toml", "--workspace", folder / "workspace", "--out", tmp_path]
    benchmark.main([*map(str, places), "--sentences", "60"])
    rows = {row[1].strip(): row[2:-1] for line in capsys.readouterr().out.splitlines() if (row := line.split("|"))[1:]}
    assert int(rows["SRC"][2]) == 0, "text without errors teaches no correction"
    assert all(int(rows[method][4]) > 15 for method in ("TRG", "SRC", "ALL", "AUG"))
    assert len(list(tmp_path.glob("*.png"))) == 2
