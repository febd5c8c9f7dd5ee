import multiprocessing
import pickle
import shutil

import pytest

from gecmine import Bundle, BundleError, Corrector, Rule
from gecmine.reviews import WithVetoes

TEXTS = ["It depends of the colour becouse I recieve it.", "Thanks alot for the sanity check and the informations."]


@pytest.fixture
def bundle(demo_workspace):
    return Bundle.open(demo_workspace / "bundles" / "demo-en")


@pytest.mark.parametrize(
    "options",
    [
        {"engines": ["rules"], "best": 2},
        {"min_confidence": 0.99},
        {"audience": "fluent", "ignore_words": ["depends of"]},
        {"ignore_words": "alot"},
        {"disable_categories": {"spelling"}},
        {"replace": {"sanity check": "quick check"}},
        {"dialect": "us"},
    ],
)
def test_a_copy_has_every_option_and_none_of_the_models(bundle, options):
    corrector = Corrector.load(bundle, **options)
    assert len(data := pickle.dumps(corrector)) < 1000
    assert pickle.loads(data).check_many(TEXTS) == corrector.check_many(TEXTS)
    assert corrector.check_many(TEXTS) != Corrector.load(bundle).check_many(TEXTS)


def test_rules_that_are_off_stay_off(bundle):
    rules = {rule.wrong: rule for rule in bundle.rules}
    corrector = Corrector.load(WithVetoes(bundle, [rules["depends of"]]), disable_rules=iter([rules["alot"].id]))
    copy = pickle.loads(pickle.dumps(corrector))
    assert copy.correct("It depends of alot becouse I say so.") == "It depends of alot because I say so."


def test_a_corrector_of_given_rules_is_copied_too(bundle):
    corrector = Corrector.from_rules([Rule.between("en", ["teh"], ["the"])], bundle.knowledge)
    assert pickle.loads(pickle.dumps(corrector)).correct("See teh end.") == "See the end."


def test_a_spawned_worker_opens_the_same_version_from_another_folder(demo_workspace, tmp_path, monkeypatch):
    folder = shutil.copytree(demo_workspace / "bundles" / "demo-en", tmp_path / "en")
    monkeypatch.chdir(tmp_path)
    corrector = Corrector.load("en", dialect="us")
    monkeypatch.undo()
    (folder / "current").unlink()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(corrector.correct, TEXTS, chunksize=1) == corrector.correct_many(TEXTS) != TEXTS


def test_another_bundle_in_its_place_is_refused(bundle, tmp_path):
    folder = shutil.copytree(bundle.folder, tmp_path / "en")
    data, manifest = pickle.dumps(Corrector.load(folder)), folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace(bundle.manifest["files"]["rules.jsonl"], "0" * 64))
    with pytest.raises(BundleError, match="no longer the bundle"):
        pickle.loads(data)
