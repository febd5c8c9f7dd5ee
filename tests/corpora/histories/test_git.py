import json
import socket

import pytest

from corpora.clean import read_clean
from corpora.histories import commits, git
from corpora.histories.changes import compare
from corpora.histories.uncorrected import without_sentences
from corpora.pairs import read_pairs
from corpora.records import Pair
from corpora.sources import Source
from flows.steps.reading import pair_files
from gecmine.errors import GecmineError, InputError
from gecmine.languages import get_language
from tests.corpora.repositories import ADDRESS, AUTHOR, Repo

WRONG, RIGHT = "You will recieve a reply from the server.", "You will receive a reply from the server."
PAGE = "# Guide\n\nThe first step is easy. {} Then the\nclient closes the socket.\n"


@pytest.fixture
def repo(tmp_path):
    repo = Repo(tmp_path / "docs")
    repo.commit({"guide.md": PAGE.format(WRONG)})
    return repo


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        (WRONG, RIGHT, "form"),
        ("The file contain a list of names.", "The file contains a list of names.", "form"),
        ("Open the the file with `vi` now.", "Open the file with `vi` now.", "form"),
        ("However it works on Github too.", "However, it works on GitHub too.", "form"),
        ("It is faster then the old one.", "It is faster than the old one.", "form"),
        ("It runs on Wendesday of each week.", "It runs on Wednesday of each week.", "form"),
        ("The cache is small, it fits in memory.", "The cache is small. It fits in memory.", "form"),
        ("You can utilize the cache here.", "You can use the cache here.", "wording"),
        ("The limit is 30 requests a second.", "The limit is 60 requests a second.", "number"),
        ("There are two ways to do this.", "There are three ways to do this.", "number"),
        ("The cache is enabled by default.", "The cache is disabled by default.", "fact"),
        ("The cache is shared by all users.", "The cache is not shared by all users.", "fact"),
        ("Call it before the server starts.", "Call it after the server starts.", "fact"),
        ("Clients may send the header first.", "Clients must send the header first.", "fact"),
        ("Ask Alice for a new password.", "Ask Robert for a new password.", "name"),
        ("Call `open()` to read the file.", "Call `load()` to read the file.", "code or markup"),
        ("Set max_size to a large value.", "Set max_sizes to a large value.", "code or markup"),
        ("See [the guide](a.html) for more.", "See [the guide](b.html) for more.", "link"),
        ("This is a very good idea.", "This is a **very** good idea.", "code or markup"),
        ("This is a very good idea.", "This is a very\ngood idea.", "re-wrapping"),
        ("```\nfirst\n\nprint a wrod here\n```", "```\nfirst\n\nprint a word here\n```", "code or markup"),
        (
            "The tool reads the files and prints a report.",
            "The tool scans the folders and writes a summary.",
            "rewrite",
        ),
    ],
)
def test_what_a_change_is_taken_for(old, new, verdict):
    changes = compare("a.md", f"# Title\n\n{old}\n", f"# Title\n\n{new}\n", "markdown", get_language("en"))
    assert [change.verdict for change in changes] == [verdict]


def test_pair_has_its_commit_file_and_line_but_no_author(repo, read):
    rest = "\n" + "So much stays as it was that git can tell the file by it.\n" * 4
    repo.commit({"guide.md": PAGE.format(WRONG) + rest})
    repo.git("mv", "guide.md", "día 1.md")
    commit = repo.commit({"día 1.md": PAGE.format(RIGHT).replace("Then the\n", "Then\r\nthe ") + rest})
    assert read(repo.folder).records == [Pair(WRONG, (RIGHT,), 3, f"{commit}:día 1.md")]


def test_file_that_the_copy_lacks_is_reported_and_the_rest_is_read(repo, read):
    repo.commit({"huge.md": "The first version is here."})
    repo.commit({"huge.md": "The second version is here.", "guide.md": PAGE.format(RIGHT)})
    blob = repo.git("rev-parse", "HEAD:huge.md")
    (repo.folder / ".git/objects" / blob[:2] / blob[2:]).unlink()
    reading = read(repo.folder)
    assert (reading.pairs, reading.rejected) == ([(WRONG, RIGHT)], [(1, "missing file")])
    assert "files of 1 commits are missing" in reading.warnings[0]


def test_chinese_edit_is_found_without_a_language_given(tmp_path, read):
    repo = Repo(tmp_path / "zh")
    repo.commit({"a.md": "先安装软件。我们在次打开这个文件就可以了。"})
    repo.commit({"a.md": "先安装软件。我们再次打开这个文件就可以了。"})
    assert read(repo.folder).pairs == [("我们在次打开这个文件就可以了。", "我们再次打开这个文件就可以了。")]


def test_reverted_edit_and_its_revert_are_left_out(repo, read):
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    repo.commit({"guide.md": PAGE.format(WRONG)})
    assert [reason for _, reason in read(repo.folder).rejected] == ["reverted", "reverted"]


def test_branch_is_read_once_and_its_merge_is_left_out(repo, read):
    repo.git("switch", "-qc", "fix")
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    repo.git("switch", "-q", "main")
    repo.git("merge", "-q", "--no-ff", "fix", "-m", "Merge")
    reading = read(repo.folder)
    assert (reading.pairs, reading.rejected) == ([(WRONG, RIGHT)], [(1, "merge")])


@pytest.mark.parametrize(("old", "new", "kept"), [("whitelist", "allowlist", 3), ("list at", "list", 1)])
def test_search_and_replace_gives_one_pair_or_enough_for_a_term(repo, read, old, new, kept):
    things = ["host", "port", "user", "path", "name", "key"]
    repo.commit({f"{thing}.md": f"Add the {thing} to the {old} first." for thing in things})
    repo.commit({f"{thing}.md": f"Add the {thing} to the {new} first." for thing in things})
    reading = read(repo.folder)
    assert len(reading.pairs) == kept
    assert [reason for _, reason in reading.rejected] == ["search-and-replace"] * (6 - kept)


def test_fix_in_five_copies_of_a_page_is_one_correction_and_no_sign_of_copy_editing(repo, read):
    def copies(slip, word):
        text = "In version {0} you will {1} a reply from the server.\n\nThe server keeps a {2} of sessions."
        return {f"v{number}/a.md": text.format(number, slip, word) for number in range(5)}

    repo.commit(copies("recieve", "table"))
    repo.commit(copies("receive", "list"))
    reading = read(repo.folder)
    assert [target for _, target in reading.pairs] == ["In version 0 you will receive a reply from the server."]
    assert sorted(reason for _, reason in reading.rejected) == ["duplicate"] * 4 + ["fact or wording"] * 5


def test_code_is_the_placeholder_that_check_sees_and_a_generated_copy_is_one_text(repo, read):
    def site(verb):
        return {
            "a.md": f"Pass the `key` to `f()`. The `key` {verb} a list of names.",
            "a.html": f"<p>Pass the <code>key</code> to <code>f()</code>. The <code>key</code> {verb} a list of names.",
            "b.md": f"<!-- This file is generated. Do not edit it. -->\n\nEach row {verb} a list of names.",
        }

    repo.commit(site("contain"))
    repo.commit(site("contains"))
    reading = read(repo.folder, member="[ab].*")
    assert reading.pairs == [("The Xqzx contain a list of names.", "The Xqzx contains a list of names.")]
    assert [reason for _, reason in reading.rejected] == ["duplicate", "generated file"]
    passages = read_clean(repo.folder, Source(path=repo.folder, format="git", member="[ab].*"), lang="en")
    assert list(passages) == ["Pass the Xqzx to Xqzx. The Xqzx contains a list of names."]


def test_edit_that_an_editor_repeats_among_many_others_is_kept(repo, read):
    things = ["host", "port", "user", "path", "name", "key", "file", "page", "list", "table", "queue", "token"]
    pages = ["a.md", "b.md", "c.md", "d.md"]

    def book(small_word, ending):
        rest = "".join(f"\n\nThe reader of PAGE keeps each {thing}{ending} in memory." for thing in things)
        return {page: f"Open PAGE so {small_word}you can read it.{rest}".replace("PAGE", page[0] * 3) for page in pages}

    repo.commit(book("", "s"))
    repo.commit(book("that ", ""))
    assert sum("so that" in target for _, target in read(repo.folder).pairs) == len(pages)


@pytest.mark.parametrize(("message", "kept"), [("Improve the wording", 1), ("Describe the new backend", 0)])
def test_swap_of_a_content_word_needs_a_sign_of_copy_editing(repo, read, message, kept):
    repo.commit({"a.md": "The server keeps a table of sessions."})
    repo.commit({"a.md": "The server keeps a list of sessions."}, message)
    assert len(read(repo.folder).pairs) == kept


def test_only_new_commits_are_read_again(repo, tmp_path, monkeypatch):
    repo.commit({"guide.md": PAGE.format(RIGHT), "b.rst": "It are a good tool.\n"})
    first = list(read_pairs(repo.folder, lang="en", cache=tmp_path))
    repo.commit({"b.rst": "It is a good tool.\n"})
    compared = []
    monkeypatch.setattr(commits, "compare", lambda file, *rest: compared.append(file) or compare(file, *rest))
    second = list(read_pairs(repo.folder, lang="en", cache=tmp_path))
    assert (compared, second[:1], second[1].targets) == (["b.rst"], first, ("It is a good tool.",))


def test_edit_in_a_renamed_file_is_kept_and_the_files_of_a_commit_keep_their_order(repo, read):
    filler = "".join(f"Step {n} is as easy as the one before it.\n\n" for n in range(20))
    repo.commit({"a.md": "It are a good tool.\n", "old.MD": f"{filler}She have a key.\n"})
    (repo.folder / "old.MD").unlink()
    repo.commit({"a.md": "It is a good tool.\n", "new.MD": f"{filler}She has a key.\n"})
    pairs = [pair for pair in read_pairs(repo.folder, lang="en") if isinstance(pair, Pair)]
    assert [(pair.place.split(":")[1], pair.line) for pair in pairs] == [("a.md", 1), ("new.MD", 41)]


def test_nothing_that_the_repository_configures_is_run(repo, read, tmp_path):
    repo.commit({"guide.md": PAGE.format(RIGHT), ".gitattributes": "*.md diff=own filter=own\n"})
    script = repo.folder / ".git" / "own.sh"
    script.write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\n")
    script.chmod(0o755)
    keys = "core.fsmonitor core.pager diff.external diff.own.textconv diff.own.command filter.own.smudge gpg.program"
    for key in (*keys.split(), "filter.own.clean", "uploadpack.packObjectsHook"):
        repo.git("config", key, str(script))
    for hook in ("post-index-change", "reference-transaction", "post-checkout"):
        (repo.folder / ".git" / "hooks" / hook).symlink_to(script)
    clone = Source(git=repo.folder.as_uri()).located(tmp_path / "store", print).path
    assert read(repo.folder).pairs == read(clone).pairs == [(WRONG, RIGHT)]
    assert not (tmp_path / "ran").exists()


def test_clone_is_fetched_again_even_after_a_forced_push(repo, read, tmp_path):
    source = Source(git=repo.folder.as_uri())
    assert read(source.located(tmp_path / "store", print).path).pairs == []
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    assert read(source.located(tmp_path / "store", print).path).pairs == [(WRONG, RIGHT)]
    repo.git("reset", "-q", "--hard", "HEAD~")
    assert read(source.located(tmp_path / "store", print).path).pairs == []
    with pytest.raises(GecmineError, match="could not fetch"):
        Source(git=(tmp_path / "none").as_uri()).located(tmp_path / "store", print)


def test_folder_or_member_limits_the_files(repo, read):
    repo.commit({"site/a.md": "It are a good tool.", "guide.md": PAGE.format(RIGHT)})
    repo.commit({"site/a.md": "It is a good tool."})
    assert Source(path=repo.folder / "site").files(pairs=True) == [repo.folder / "site"]
    assert read(repo.folder / "site").pairs == read(repo.folder, member="site/**").pairs
    assert read(repo.folder / "site").pairs == [("It are a good tool.", "It is a good tool.")]


def test_checkout_of_pair_files_stays_a_folder(tmp_path):
    repo = Repo(tmp_path / "corpus")
    repo.commit({"README.md": "Our pairs.", "pairs.tsv": "He go.\tHe goes.\n"})
    assert Source(path=repo.folder).files(pairs=True) == [repo.folder / "pairs.tsv"]


def test_incomplete_repositories_are_explained(repo, read, tmp_path):
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    repo.git("config", "uploadpack.allowFilter", "true")
    repo.git("clone", "-q", "--depth=1", repo.folder.as_uri(), tmp_path / "shallow")
    repo.git("clone", "-q", "--bare", "--filter=blob:none", repo.folder.as_uri(), tmp_path / "partial")
    assert "--unshallow" in read(tmp_path / "shallow").warnings[0]
    with pytest.raises(InputError, match="without --filter"):
        read(tmp_path / "partial")
    with pytest.raises(InputError, match="no commits"):
        read(Repo(tmp_path / "empty").folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_documents_are_decoded(repo, read, encoding):
    repo.commit({"a.md": "The café serve a naïve menu.\r\n".encode(encoding), "b.md": bytes(range(32)) * 9})
    repo.commit({"a.md": "The café serves a naïve menu.\r\n".encode(encoding), "b.md": bytes(range(31)) * 9})
    reading = read(repo.folder, lang="en")
    assert reading.pairs == [("The café serve a naïve menu.", "The café serves a naïve menu.")]
    assert reading.rejected == [(1, "binary or too large")]


def test_current_prose_is_clean_text_and_can_lose_its_corrected_sentences(repo):
    repo.commit({"guide.md": PAGE.format(RIGHT), "old/guide.md": PAGE.format("")})
    passages = list(read_clean(repo.folder, Source(path=repo.folder, format="git"), lang="en"))
    assert passages == ["Guide", f"The first step is easy. {RIGHT} Then the client closes the socket."]
    assert list(without_sentences(passages, [RIGHT], get_language("en"))) == [
        "Guide",
        "The first step is easy. Then the client closes the socket.",
    ]


def test_inspect_shows_the_commit_and_writes_nothing(repo, cli, tmp_path):
    commit = repo.commit({"guide.md": PAGE.format(RIGHT)})
    lines, table = (cli("inspect", "docs", "--format", form, cwd=tmp_path) for form in ("jsonl", "table"))
    assert json.loads(lines.stdout) == {"source": WRONG, "targets": [RIGHT]}
    assert commit in table.stdout
    assert not any(secret in table.stdout + table.stderr for secret in (AUTHOR, ADDRESS))
    assert [path.name for path in tmp_path.iterdir()] == ["docs"]


def step(verb, thing):
    """A page of its own, which git can tell again after a move."""
    return f"The {thing} {verb} a list of names.\n" + f"\nEach {thing} is kept as it was, since it is fine.\n" * 5


def places(records):
    return [record.place.split(":")[1] for record in records if isinstance(record, Pair)]


@pytest.mark.parametrize(("folder", "member"), [("docs", None), (".", "docs/**")])
def test_history_from_before_the_moves_is_read_and_no_other(repo, tmp_path, folder, member):
    def found(cache):
        path = repo.folder / folder
        return list(read_pairs(path, Source(path=path, member=member), lang="en", cache=cache))

    repo.commit({"a.md": step("contain", "file"), "b.md": step("hold", "table"), "docs/c.md": step("keep", "row")})
    repo.commit({"a.md": step("contains", "file"), "b.md": step("holds", "table"), "guide.md": PAGE.format(RIGHT)})
    (repo.folder / "doc").mkdir()
    repo.git("mv", "a.md", "doc/a.md")
    repo.commit({"docs/c.md": step("keeps", "row")})
    repo.commit({"a.md": step("need", "queue")})
    repo.commit({"a.md": step("needs", "queue")})
    assert places(found(tmp_path)) == ["docs/c.md"]
    for name, expected in [("doc/a.md", ["a.md", "docs/c.md"]), ("b.md", ["a.md", "b.md", "docs/c.md"])]:
        repo.git("mv", name, "docs")
        repo.commit({})
        assert sorted(places(found(tmp_path))) == expected
        assert found(tmp_path) == found(None)


def test_exclude_leaves_files_out_of_the_pairs_and_of_the_prose(repo, tmp_path):
    things = {"a.md": "file", "blog/2020/b.md": "table", "news.md": "row"}
    repo.commit({name: step("contain", thing) for name, thing in things.items()})
    repo.commit({name: step("contains", thing) for name, thing in things.items()})
    for exclude, kept in [((), list(things)), ("blog", ["a.md", "news.md"]), (["**/b.md", "n*"], ["a.md"])]:
        source = Source(path=repo.folder, format="git", exclude=exclude)
        assert places(read_pairs(repo.folder, source, lang="en", cache=tmp_path)) == kept
        prose = " ".join(read_clean(repo.folder, source, lang="en"))
        assert [name for name, thing in things.items() if thing in prose] == kept


def test_deepened_clone_is_read_anew(repo, tmp_path):
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    repo.commit({"b.md": "This page is new."})
    clone = tmp_path / "shallow"
    repo.git("clone", "-q", "--depth=1", repo.folder.as_uri(), clone)
    seen = []
    for deeper, pairs in [("--depth=1", []), ("--deepen=1", []), ("--unshallow", ["guide.md"])]:
        repo.git("-C", clone, "fetch", "-q", deeper)
        [file] = pair_files([Source(path=clone)], "en", tmp_path)
        assert file not in seen
        assert places(read_pairs(clone, lang="en", cache=tmp_path)) == pairs
        assert places(read_pairs(Source(git=clone.as_uri()).located(tmp_path / "store", print).path)) == pairs
        seen.append(file)


def test_copy_that_regains_a_file_is_read_anew(repo, tmp_path):
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    blob = repo.git("rev-parse", "HEAD~:guide.md")
    place = repo.folder / ".git/objects" / blob[:2] / blob[2:]
    place.rename(tmp_path / "lost")
    before = pair_files([Source(path=repo.folder)], "en", tmp_path)
    assert places(read_pairs(repo.folder, lang="en", cache=tmp_path)) == []
    assert pair_files([Source(path=repo.folder)], "en", tmp_path) == before
    (tmp_path / "lost").rename(place)
    assert pair_files([Source(path=repo.folder)], "en", tmp_path) != before
    assert places(read_pairs(repo.folder, lang="en", cache=tmp_path)) == ["guide.md"]


def test_remote_with_a_detached_head_is_fetched_again(repo, read, tmp_path):
    repo.commit({"b.md": "This page is new."})
    repo.git("switch", "-q", "--detach", "HEAD~")
    source = Source(git=repo.folder.as_uri())
    assert read(source.located(tmp_path / "store", print).path).pairs == []
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    for _ in range(2):
        assert read(source.located(tmp_path / "store", print).path).pairs == [(WRONG, RIGHT)]


@pytest.mark.parametrize("files", ["HEAD", "objects/??/*", "refs/fetched/head.lock"])
def test_damaged_or_locked_copy_is_made_again_but_outlives_a_failed_fetch(repo, read, tmp_path, files):
    clone = tmp_path / "clone"
    for _ in range(2):
        git.update_clone(str(repo.folder), clone)
    with pytest.raises(GecmineError, match="Check the address"):
        git.update_clone(str(tmp_path / "gone"), clone)
    assert read(clone).pairs == []
    for file in list(clone.glob(files)) or [clone / files]:
        file.unlink(missing_ok=True)
        file.touch()
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    git.update_clone(str(repo.folder), clone)
    assert read(clone).pairs == [(WRONG, RIGHT)]


@pytest.mark.parametrize("scheme", ["git", "http"])
def test_stalled_fetch_is_given_up_and_hangs_up(repo, read, tmp_path, monkeypatch, scheme):
    clone = tmp_path / "clone"
    git.update_clone(repo.folder.as_uri(), clone)
    with socket.create_server(("127.0.0.1", 0)) as silent, monkeypatch.context() as patch:
        patch.setattr(git, "LONGEST_SILENCE", 2)
        patch.setenv("no_proxy", "127.0.0.1")
        silent.settimeout(60)
        with pytest.raises(GecmineError, match="sent nothing"):
            git.update_clone(f"{scheme}://127.0.0.1:{silent.getsockname()[1]}/docs", clone)
        with silent.accept()[0] as connection:
            connection.settimeout(60)
            assert b"git-upload-pack" in b"".join(iter(lambda: connection.recv(4096), b""))
    repo.commit({"guide.md": PAGE.format(RIGHT)})
    git.update_clone(repo.folder.as_uri(), clone)
    assert read(clone).pairs == [(WRONG, RIGHT)]


@pytest.mark.parametrize("kind", ["LITERAL", "GLOB", "NOGLOB", "ICASE"])
def test_users_way_of_reading_path_patterns_changes_nothing(repo, read, monkeypatch, kind):
    repo.commit({"en [1]/a.md": step("contain", "file")})
    repo.git("mv", "en [1]/a.md", "en [1]/b.md")
    repo.commit({"en [1]/b.md": step("contains", "file")})
    monkeypatch.setenv(f"GIT_{kind}_PATHSPECS", "1")
    assert places(read(repo.folder / "en [1]").records) == ["en [1]/b.md"]


def test_lfs_pointer_is_no_text(repo, read):
    pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 12\n".format
    repo.commit({"big.md": pointer("a" * 64)})
    repo.commit({"big.md": pointer("b" * 64), "guide.md": PAGE.format(RIGHT)})
    reading = read(repo.folder)
    assert (reading.pairs, reading.rejected) == ([(WRONG, RIGHT)], [(1, "in Git LFS")])
    assert "big.md" in reading.warnings[0]
    prose = " ".join(read_clean(repo.folder, Source(path=repo.folder, format="git"), lang="en"))
    assert RIGHT in prose
    assert "sha256" not in prose
    with pytest.raises(InputError, match="git lfs pull"):
        list(read_clean(repo.folder / "big.md"))
    with pytest.raises(InputError, match="git lfs pull"):
        read("pairs.tsv", pointer("c" * 64))
