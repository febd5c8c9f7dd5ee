import pytest

from corpora.direction import check_sides
from corpora.sources import Source
from gecmine.errors import InputError

SPANISH = [
    ("Depende en el tiempo.", "Depende del tiempo."),
    ("Ayer pensé de ti mucho.", "Ayer pensé en ti mucho."),
    ("Siempre sueño de viajar.", "Siempre sueño con viajar."),
    ("Ana se casó a Luis.", "Ana se casó con Luis."),
]


def check(path, lang="en", clean=(), **settings):
    warnings = []
    check_sides([Source(path=path, **settings)], [Source(path=file) for file in clean], lang, warnings.append)
    return warnings


def lines(pairs, row):
    return "".join(row.format(s=source, t=target) + "\n" for source, target in pairs)


@pytest.fixture
def english(sample):
    return [line.split("\t") for line in (sample / "en-pairs.tsv").read_text().splitlines()[1:41]]


@pytest.mark.parametrize("header", ["", "source\ttarget\n"])
def test_swapped_columns_stop_a_run_until_one_is_named(write, english, header):
    assert check(write("right.tsv", header + lines(english, "{s}\t{t}"))) == []
    swapped = write("swapped.tsv", header + lines(english, "{t}\t{s}"))
    with pytest.raises(InputError, match=r"swapped\.tsv: .*swapped.* line \d+ would correct .*--source-column"):
        check(swapped)
    assert check(swapped, source_column=2) == check(swapped, source_column=1) == []


def test_clean_text_tells_the_direction_where_there_is_no_dictionary(write):
    clean = [write("clean.txt", lines(SPANISH, "Dicen que {t}"))]
    swapped = write("swapped.tsv", lines(SPANISH, "{t}\t{s}"))
    assert check(swapped, "es") == check(write("right.tsv", lines(SPANISH, "{s}\t{t}")), "es", clean) == []
    with pytest.raises(InputError, match="swapped"):
        check(swapped, "es", clean)


def test_a_format_without_columns_gets_a_warning(write, english):
    write("a.tgt", lines(english, "{s}"))
    [warning] = check(write("a.src", lines(english, "{t}")))
    assert "swapped" in warning and "--source-column" not in warning


def test_mine_stops_before_any_work_and_inspect_warns(cli, write, english, tmp_path):
    swapped = write("swapped.tsv", lines(english, "{t}\t{s}"))
    mined = cli("mine", swapped, "--lang", "en", "--workspace", tmp_path / "workspace")
    assert (mined.returncode, "--source-column" in mined.stderr, (tmp_path / "workspace").exists()) == (2, True, False)
    inspected = cli("inspect", swapped, "--lang", "en")
    assert (inspected.returncode, "seem to be swapped" in inspected.stderr) == (0, True)


def test_a_run_shows_a_few_pairs_as_it_read_them(write, mine, tmp_path, capsys):
    rows = [("It is fine.", "It is fine."), ("He go home.\x1b[2J", "He goes home."), ("I has it.", "I have it.")]
    write("class.csv", "Teacher's correction,Student sentence\n" + lines(rows, "{t},{s}"))
    report = mine(write("r.toml", 'lang = "en"\nengines = ["rules"]\npairs = [{path = "class.csv"}]'), tmp_path / "w")
    report.show()
    assert "class.csv, line 4: 'I has it.' → 'I have it.'" in (shown := capsys.readouterr().out)
    assert "\x1b" not in shown
    assert "I has it" not in report.markdown()
