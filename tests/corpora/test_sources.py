import gzip

import pydantic
import pytest

from corpora.pairs import check_pairs
from corpora.sources import Source, companions
from gecmine.errors import InputError


def test_folder_lists_each_corpus_once(write, tmp_path):
    for name in ["b.src", "b.tgt", "sub/a.m2", "README.md", "LICENCE.b.txt", ".hidden", "~$book.xlsx"]:
        write(f"学生 [1]/{name}", "x")
    folder = tmp_path / "学生 [1]"
    assert Source(path=folder).files() == [folder / "b.src", folder / "sub/a.m2"]
    assert Source(path=folder / "b.*").files() == [folder / "b.src"]
    assert Source(path=folder / "**/*.m2").files() == [folder / "sub/a.m2"]


@pytest.mark.parametrize("name", ["missing.tsv", "*.tsv", "."])
def test_nothing_there(tmp_path, name):
    with pytest.raises(InputError, match="Check the path"):
        Source(path=tmp_path / name).files()


@pytest.mark.parametrize("settings", [{"encodng": "gbk"}, {"encoding": "klingon"}, {"format": "doc"}])
def test_mistyped_settings(settings):
    with pytest.raises(pydantic.ValidationError):
        Source(path="a", **settings)


def test_siblings_are_read_from_either_name(read, write):
    files = [write("a.src", "He go.\n"), write("a.ref0", "He goes.\n"), write("a.ref1.gz", gzip.compress(b"He went."))]
    write("aa.ref0", "Another corpus.\n")
    assert companions(files[0]) == files
    assert set(companions(files[1])) == set(files)
    assert read(files[0]).pairs == read(files[1]).pairs == [("He go.", "He goes.", "He went.")]


def test_siblings_stay_in_line(read, write):
    write("a.tgt", "He goes home.\r\n\r\nI agree.\r\n\r\n".encode("utf-16"))
    result = read("a.src", "He\u2028go\fhome\x85now.\n\nI am agree.")
    assert result.pairs == [("He\u2028go\fhome\x85now.", "He goes home."), ("I am agree.", "I agree.")]


def test_unequal_siblings_are_refused_before_reading(write):
    write("a.tgt", "a\n" * 3000)
    with pytest.raises(InputError, match=r"a\.src has 3001 lines, a\.tgt has 3000"):
        check_pairs(write("a.src", "a\n" * 3001))


def test_missing_sibling_is_named(write):
    with pytest.raises(InputError, match=r"a\.tgt"):
        check_pairs(write("a.src", "He go.\n"))


@pytest.mark.parametrize("address", ["https://example.org/docs.git", "git@example.org:team/docs.git"])
def test_address_in_place_of_a_path_is_told_its_keys(tmp_path, address):
    for path in (address, tmp_path / address):
        with pytest.raises(InputError, match=r"Clone or download.*git = .*url = "):
            Source(path=path).files(pairs=True)


def test_documents_without_a_history_are_no_pairs(write):
    page = write("docs/guide.md", "# Guide\n\nAll is well.\n")
    with pytest.raises(InputError, match=r"no git history.*--clean"):
        check_pairs(page, Source(path=page.parent))
    check_pairs(page, Source(path=page.parent, format="text"))
    write("docs/pairs.tsv", "He go home.\tHe goes home.\n")
    check_pairs(page, Source(path=page.parent))


def test_exclude_leaves_files_out_of_a_folder(write, tmp_path):
    for name in ["a.tsv", "b.tsv", "drafts/old/c.tsv", "more/b.tsv"]:
        write(name, "x")

    def names(path=tmp_path, **keys):
        return [file.relative_to(tmp_path).as_posix() for file in Source(path=path, **keys).files()]

    assert names(exclude="drafts") == ["a.tsv", "b.tsv", "more/b.tsv"]
    assert names(exclude=["b.*", "drafts/**"]) == ["a.tsv", "more/b.tsv"]
    assert names(member="**/b.tsv", exclude="more") == ["b.tsv"]
    assert names(tmp_path / "*.tsv", exclude="a*") == ["b.tsv"]
    with pytest.raises(InputError, match="Correct `exclude`"):
        names(exclude="**/*.tsv")
