import os

import pytest

from corpora.limits import MAX_VERSION

OLD = "# Post\n\nWe recieve letters.\n\nThey come daily.\n\nThe end is near.\n"
NEW = "You recieve parcels.\n\n"


def test_changed_lines_and_new_files_are_reported(places, write, git, commit):
    for name in ("committed", "staged", "edited", "same", "crlf", "wide", "moved", "é *"):
        write(f"docs/{name}.md", OLD)
    commit()
    git("tag", "start")
    write("docs/committed.md", NEW + OLD)
    git("mv", "docs/moved.md", "docs/renamed.md")
    commit()
    write("docs/staged.md", OLD + "\n" + NEW)
    git("add", ".")
    write("docs/edited.md", OLD.replace("letters", "cards"))
    write("docs/crlf.md", OLD.replace("\n", "\r\n"))
    write("docs/wide.md", OLD.encode("utf-16"))
    write("docs/renamed.md", NEW + OLD)
    write("docs/untracked.md", OLD)
    expected = ["committed.md:1", "edited.md:3", "renamed.md:1", "staged.md:9", "untracked.md:3"]
    assert places(".", "--since", "start", folder="docs") == expected
    assert places(".", "--since", "HEAD", folder="docs") == expected[1:]


def test_what_the_other_branch_mended_is_not_this_ones_change(places, write, git, commit):
    write("a.md", OLD)
    commit()
    git("branch", "topic")
    write("a.md", OLD.replace("recieve", "receive"))
    commit()
    git("worktree", "add", "-q", "tree", "topic")
    write("tree/a.md", NEW + OLD)
    assert places("tree", "--since", "main") == ["tree/a.md:1"]


def test_a_baseline_excuses_the_older_of_two_like_alerts(check, places, write, commit):
    write("a.md", OLD)
    check(".", "--write-baseline", "known")
    commit()
    page = write("a.md", "We recieve\nletters.\n\n" + OLD)
    assert places(".", "--since", "HEAD", "--baseline", "known") == ["a.md:1"]
    check(".", "--since", "HEAD", "--fix")
    assert page.read_text() == "We receive\nletters.\n\n" + OLD


def test_a_submodule_is_compared_with_the_commit_recorded_for_it(places, write, git, commit):
    write("theme/a.md", OLD)
    git("init", "-q", folder="theme")
    commit("theme")
    git("submodule", "add", "-q", "./theme", "theme")
    commit()
    write("theme/a.md", NEW + OLD)
    commit("theme")
    assert places(".", "--since", "HEAD") == ["theme/a.md:1"]
    assert places(".", "--since", "HEAD", folder="theme") == []


def test_a_large_file_is_compared_too(places, write, commit):
    code = "\n```\n" + "x" * MAX_VERSION + "\n```\n"
    write("a.md", OLD + code)
    commit()
    write("a.md", NEW + OLD + code)
    assert places(".", "--since", "HEAD") == ["a.md:1"]


def test_no_program_of_the_repositorys_settings_runs(places, write, git, commit, tmp_path, monkeypatch):
    write("a.md", OLD)
    write(".gitattributes", "*.md filter=own diff=own")
    commit()
    for key in ("core.fsmonitor", "core.pager", "diff.external", "diff.own.textconv", "filter.own.clean"):
        git("config", key, f"touch '{tmp_path}/ran'; cat")
    write("a.md", NEW + OLD)
    monkeypatch.setenv("GIT_DIR", os.devnull)
    assert places(".", "--since", "HEAD") == ["a.md:1"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("revision", ["nowhere", "", "--output=x", "HEAD..HEAD", "HEAD:a.md"])
def test_an_unknown_revision_is_named(check, write, commit, revision):
    write("a.md")
    commit()
    done = check(".", f"--since={revision}")
    assert (done.returncode, f"git knows no revision {revision!r}" in done.stderr) == (2, True)


def test_a_shallow_clone_is_told_to_fetch(check, write, git, commit, tmp_path):
    for text in (OLD, NEW):
        write("a.md", text)
        commit()
    git("clone", "-q", "--depth=1", tmp_path.as_uri(), "copy")
    assert "Fetch it, as this clone is shallow" in check(".", "--since", "HEAD~", folder="copy").stderr


def test_outside_a_repository_there_is_no_revision(check, write):
    done = check(write("a.md"), "--since", "HEAD")
    assert (done.returncode, "a.md: this is not in a git repository" in done.stderr) == (2, True)


def test_a_partial_clone_is_told_what_it_lacks(check, write, git, commit, tmp_path):
    for text in (OLD, NEW):
        write("a.md", text)
        commit()
    git("config", "uploadpack.allowFilter", "true")
    git("clone", "-q", "--filter=blob:none", tmp_path.as_uri(), "copy")
    done = check(".", "--since", "HEAD~", folder="copy")
    assert (done.returncode, "without --filter" in done.stderr) == (2, True)
