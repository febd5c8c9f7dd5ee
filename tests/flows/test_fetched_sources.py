"""The recipes that need no corpus on disk, with their hosts' layouts served on this machine."""

import re
import tomllib
from pathlib import Path

import pytest

from flows.checks import fetch_sources
from flows.recipe import load_recipe, make_recipe
from gecmine import Corrector, InputError
from tests.corpora.repositories import Repo
from tests.corpora.servers import serving, tarred
from tests.flows.projects import PAIRS
from warehouse.workspace import Workspace

RECIPES = Path(__file__).parents[2] / "recipes"


def as_m2(pairs):
    """One edit a sentence, over all of it."""
    blocks = []
    for source, target in ([re.sub(r"([.,?!])", r" \1", text) for text in pair] for pair in pairs):
        edit = f"0 {len(source.split())}|||R|||{target}" if source != target else "-1 -1|||noop|||-NONE-"
        blocks.append(f"S {source}\nA {edit}|||REQUIRED|||-NONE-|||0\n\n")
    return "".join(blocks).encode()


def test_bea_prints_its_terms_and_downloads_each_archive_once(mine, tmp_path, capsys):
    members = {
        "wi+locness/m2/ABC.train.gold.bea19.m2": PAIRS[:200],
        "wi+locness/m2/ABCN.dev.gold.bea19.m2": PAIRS[300:],
    }
    files = {
        "/data/wi+locness_v2.1.bea19.tar.gz": tarred({name: as_m2(pairs) for name, pairs in members.items()}),
        "/data/fce_v2.1.bea19.tar.gz": tarred({"fce/m2/fce.train.gold.bea19.m2": as_m2(PAIRS[200:300])}),
    }
    with serving(files) as server:
        text = (RECIPES / "bea.toml").read_text().replace("https://www.cl.cam.ac.uk/research/nl/bea2019st", server.url)
        assert "https:" not in text
        (tmp_path / "bea.toml").write_text(f'engines = ["rules"]\n{text}\n[arbiter]\nenabled = false\n')
        report = mine(tmp_path / "bea.toml", tmp_path / "workspace")
    said = capsys.readouterr().err
    assert said.index("non-commercial use only") < said.index("add sha256")
    assert sorted(path for path, _ in server.requests) == sorted(files)
    assert (report.pairs_read, list(report.manifest["scores"]["by_engine"]["all"])) == (300, ["bea-dev"])
    assert Corrector.load(report.path).correct("I left becouse of it.") == "I left because of it."


def test_docs_clones_each_repository_and_has_no_non_commercial_source(tmp_path, monkeypatch):
    repo = Repo(tmp_path / "stand-in")
    recipe = load_recipe(RECIPES / "docs.toml")
    members = {re.sub(r"\[(.).*\]", r"\1", source.member or "**") for source in recipe.pairs}
    repo.commit({re.sub(r"\*+", "a", member).removesuffix(".md") + ".md": "Some prose." for member in members})
    monkeypatch.setenv("GIT_CONFIG_COUNT", str(len(recipe.pairs)))
    for number, source in enumerate(recipe.pairs):
        monkeypatch.setenv(f"GIT_CONFIG_KEY_{number}", f"url.{repo.folder}.insteadOf")
        monkeypatch.setenv(f"GIT_CONFIG_VALUE_{number}", source.git)
    clones = {source.path for source in fetch_sources(recipe, Workspace(tmp_path / "workspace")).pairs}
    assert len(clones) == len(recipe.pairs)
    assert all((clone / "HEAD").is_file() and clone.is_relative_to(tmp_path / "workspace") for clone in clones)
    assert not any(re.search("NC|commercial|unknown", source.licence) for source in recipe.pairs)


def test_docs_reads_only_the_repositories_listed_as_train(data):
    listed = re.findall(r"^\| train \| (\S+)", (data / "SOURCES.md").read_text(), re.MULTILINE)
    sources = tomllib.loads((RECIPES / "docs.toml").read_text())["pairs"]
    assert [source["git"] for source in sources] == [f"https://github.com/{name}.git" for name in listed]


def test_clean_text_and_questions_are_downloaded_too(tmp_path):
    with serving({"/all.tgz": tarred({"prose.txt": b"Some prose.\n", "titles.txt": b"A title\n"})}) as server:
        url = f"{server.url}/all.tgz"
        table = {"lang": "en", "clean": [{"url": url, "member": "prose.txt"}]}
        table["questions"] = [{"kind": "titles", "url": url, "member": "titles.txt"}]
        recipe = fetch_sources(make_recipe(table, tmp_path), Workspace(tmp_path / "workspace"))
    assert [path.read_text() for path in recipe.clean[0].files()] == ["Some prose.\n"]
    assert recipe.questions[0].path.read_text() == "A title\n"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"pairs": [{"name": "ours"}]}, "one of the keys 'path', 'url' and 'git'"),
        ({"questions": [{"kind": "titles"}]}, "one of the keys 'path' and 'url'"),
        ({"clean": [{"path": "a"}], "dev": [{"metric": "m2"}]}, "one of the keys 'gold' and 'url'"),
    ],
)
def test_source_without_a_place_is_refused(table, message, tmp_path):
    with pytest.raises(InputError, match=message):
        make_recipe({"lang": "en", **table}, tmp_path)
