"""A recipe's `[publish]`, to a folder and to a real S3 server."""

import json
import os
import shutil
import sys

import duckdb
import pytest

from flows.checks import check_recipe
from flows.pipeline import run_pipeline
from flows.publishing.uploads import UploadError
from flows.publishing.versions import promote
from flows.recipe import load_recipe
from gecmine import Bundle, BundleError, Corrector, InputError
from gecmine.storage import Storage
from tests.flows.processes import running
from tests.flows.projects import LENIENT, new_pairs
from tests.flows.storage import S3, Relay
from warehouse.workspace import Workspace

pytestmark = pytest.mark.usefixtures("bundle_cache")
ADDRESS = "s3://bucket/en"


class Publisher:
    """The demo's recipe and workspace, which has version 1."""

    def __init__(self, folder):
        self.recipe, self.workspace = folder / "en.toml", Workspace(folder / "workspace")
        self._text = self.recipe.read_text()

    def write(self, to, version=1, export="codespell"):
        """Each version has a threshold of its own."""
        top = f"thresholds = {{rules = 0.50{version}}}\n" * (version > 1)
        self.recipe.write_text(f'{top}{self._text}\n{LENIENT}[[exports]]\nto = "{export}"\n[publish]\nto = "{to}"\n')
        return load_recipe(self.recipe)

    def run(self, *arguments, **options):
        return run_pipeline(self.write(*arguments, **options), self.workspace)


@pytest.fixture
def publisher(demo_workspace, sample, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "project")
    shutil.copytree(demo_workspace, folder / "workspace")
    return Publisher(folder)


@pytest.fixture
def s3(tool, tmp_path, monkeypatch):
    server = S3(tool("rclone") / "bin/rclone", tmp_path / "s3")
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr("fsspec.config.conf", {})
    for name, value in server.environment().items():
        monkeypatch.setenv(name, value)
    server.start()
    yield server
    server.kill()


def test_a_bucket_follows_the_runs_and_a_rollback(publisher, s3, caplog):
    [note] = [note for note in publisher.run(ADDRESS).notes if note.startswith("Uploaded")]
    assert Corrector.load(ADDRESS).correct("I went to shopping.") == "I went shopping."
    assert publisher.run(ADDRESS, 2).outcome == "published"
    names = (ADDRESS, f"{ADDRESS}/1", note.split()[-1], f"{ADDRESS}/2/bundle.zip")
    assert [Bundle.open(name).version for name in names] == [2, 1, 1, 2]
    assert any("becouse->because" in file.read_text() for file in s3.root.glob("bucket/en/2/exports/codespell/*"))
    assert ADDRESS not in json.dumps(Bundle.open(ADDRESS).manifest)

    written = {file: file.stat().st_mtime_ns for file in s3.root.glob("bucket/en/*/*")}
    assert promote(publisher.workspace, "demo-en", 1)[-1] == f"Version 1 is now current at {ADDRESS}"
    assert (publisher.run(ADDRESS, 2).outcome, Bundle.open(ADDRESS).version) == ("withheld", 1)
    assert written == {file: file.stat().st_mtime_ns for file in s3.root.glob("bucket/en/*/*")}

    s3.kill()
    assert [Bundle.open(name).version for name in names[::2]] == [1, 1]
    assert caplog.text.count("The copy that was last fetched serves") == 1


@pytest.mark.parametrize(
    ("victim", "file", "count"),
    [("client", "bundle.zip", 20_000), ("server", "bundle.zip", 20_000), ("client", "version.json", 1)],
)
def test_a_kill_in_mid_upload_leaves_the_old_version_live_until_the_next_run(publisher, s3, victim, file, count):
    publisher.run(ADDRESS)
    registry = publisher.workspace.registry
    registry.add("demo-en", registry.path("demo-en", 1))
    command = ("-m", "workbench", "bundle", "promote", "demo-en/2", "--workspace", publisher.workspace.root)
    with Relay(s3.port, f"2/{file}", count) as relay, running(*command, **s3.environment(relay.port)) as client:
        assert relay.halfway.wait(120)
        assert Bundle.open(ADDRESS).version == 1
        (client if victim == "client" else s3).kill()
        relay.released.set()
        errors = client.communicate(timeout=120)[1]
    if victim == "server":
        assert (client.returncode, errors.count("\n"), "The next run tries again" in errors) == (1, 1, True), errors
        s3.start()
    assert (registry.current("demo-en"), Bundle.open(ADDRESS).version) == (2, 1)
    assert (publisher.run(ADDRESS).upload_failure, Bundle.open(ADDRESS).version) == (None, 2)


def test_a_large_file_is_downloaded_in_ranges(demo_workspace, s3, monkeypatch):
    sha256 = Bundle.open(demo_workspace / "bundles/demo-en").pack(packed := s3.root.with_name("en.zip"))
    Storage("s3://bucket").upload(packed, "en.zip")
    monkeypatch.setattr("fsspec.config.conf", {"s3": {"default_block_size": packed.stat().st_size // 3}})
    assert Bundle.open(f"s3://bucket/en.zip#sha256={sha256}").version == 1


def test_a_missing_bucket_and_wrong_credentials_are_explained(publisher, s3, monkeypatch):
    with pytest.raises(BundleError, match="no published bundle is here"):
        Bundle.open(ADDRESS)
    assert "no such bucket" in publisher.run("s3://absent/en").upload_failure
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "another dummy")
    assert "signature" in publisher.run(ADDRESS).upload_failure


def test_failed_uploads_and_a_failed_rollback_are_made_good(publisher, tmp_path):
    public = tmp_path / "public"
    publisher.run("../public")
    (public / "2").write_text("a file, where the folder should be")
    report = publisher.run("../public", 2)
    assert (report.current, Bundle.open(public).version) == (2, 1) and report.upload_failure
    (public / "2").unlink()
    assert not publisher.run("../public", 3).upload_failure
    assert [Bundle.open(name).version for name in (public, public / "2", public.as_uri())] == [3, 2, 3]

    (public / ".current.part").mkdir()
    with pytest.raises(UploadError, match="version 2 is current in the workspace"):
        promote(publisher.workspace, "demo-en", 2)
    (public / ".current.part").rmdir()
    assert (publisher.run("../public", 3).outcome, Bundle.open(public).version) == ("withheld", 2)


def test_a_run_whose_upload_fails_says_so_last_and_exits_1(publisher, tmp_path):
    publisher.write("../public")
    (tmp_path / "public").write_text("a file, where the folder should be")
    with running("-m", "workbench", "run", publisher.recipe, "--workspace", publisher.workspace.root) as process:
        output, errors = process.communicate(timeout=900)
    assert (process.returncode, "Traceback" in errors) == (1, False), errors
    assert "The next run tries again" in output.splitlines()[-1]
    with duckdb.connect(publisher.workspace.snapshot, read_only=True) as db:
        assert "its upload" in db.execute("SELECT reasons[1] FROM runs ORDER BY started DESC").fetchone()[0]


def test_a_refused_version_stays_at_home_and_a_new_export_goes_out(publisher, tmp_path):
    publisher.run("../public")
    publisher.write("../public", export="csv")
    publisher.recipe.write_text("thresholds = {rules = 1}\n" + publisher.recipe.read_text())
    assert run_pipeline(load_recipe(publisher.recipe), publisher.workspace).outcome == "refused"
    assert sorted(path.name for path in (tmp_path / "public").iterdir()) == ["1", "current"]
    assert list(tmp_path.glob("public/1/exports/csv/*.csv"))


def test_a_recipe_without_the_table_stops_publishing(publisher, sample, tmp_path):
    publisher.run("../public")
    publisher.run("../public", 2)
    run_pipeline(load_recipe(sample / "en.toml"), publisher.workspace)
    promote(publisher.workspace, "demo-en", 1)
    assert Bundle.open(tmp_path / "public").version == 2


@pytest.mark.parametrize(
    ("version", "name", "message"),
    [(1, "other", "holds the bundle 'other'"), (1, "demo-en", "another version 1"), (2, "demo-en", "is newer than")],
)
def test_what_another_workspace_published_is_left_alone(publisher, tmp_path, version, name, message):
    (folder := tmp_path / "public" / str(version)).mkdir(parents=True)
    (folder / "version.json").write_text(json.dumps({"name": name, "sha256": "0" * 64}))
    (folder.parent / "current").write_text(str(version))
    assert message in publisher.run("../public").upload_failure
    assert len(list(folder.parent.rglob("*"))) == 3


@pytest.mark.parametrize(
    ("to", "message"),
    [
        ("http://127.0.0.1/en", "cannot be published to"),
        ("workspace/bundles/demo-en", "among the workspace's own bundles"),
        ("$DESTINATION/en", r"pip install '\.\[s3\]'"),
        ("$NOWHERE", "needs the environment variable NOWHERE"),
    ],
)
def test_an_unfit_address_is_refused_before_the_run(publisher, monkeypatch, to, message):
    monkeypatch.setenv("DESTINATION", "s3://bucket")
    monkeypatch.setitem(sys.modules, "s3fs", None)
    with pytest.raises(InputError, match=message):
        check_recipe(publisher.write(to), publisher.workspace)


@pytest.mark.parametrize("base", [ADDRESS, "en.zip", "demo-en"])
def test_a_base_may_have_any_kind_of_name(publisher, s3, base):
    publisher.run(ADDRESS)
    Bundle.open(ADDRESS).pack(publisher.recipe.with_name("en.zip"))
    pairs = [("source", "target"), *new_pairs()]
    publisher.recipe.with_name("house.tsv").write_text("\n".join(map("\t".join, pairs)))
    publisher.recipe.write_text(f'name = "house"\nlang = "en"\nbase = "{base}"\n[[pairs]]\npath = "house.tsv"')
    check_recipe(recipe := load_recipe(publisher.recipe), publisher.workspace)
    report = run_pipeline(recipe, publisher.workspace)
    assert Corrector.load(report.path).correct("Please borrow me it, becouse I must.").count("lend me it, because")
    assert report.manifest["recipe"]["base"] == base
