import json

ROWS = "source,target\n[b]He go.,[b]He goes.\n我很好。,我很好。\nAlone.\n"


def test_jsonl_goes_to_stdout_and_the_summary_to_stderr(cli, write):
    result = cli("inspect", write("a.csv", ROWS.encode("gbk")), "--format", "jsonl", env={"PYTHONIOENCODING": "ascii"})
    assert list(map(json.loads, result.stdout.splitlines())) == [
        {"source": "[b]He go.", "targets": ["[b]He goes."]},
        {"source": "我很好。", "targets": ["我很好。"]},
    ]
    assert "(csv, gb18030): 2 pairs, 1 changed, 1 rows rejected" in result.stderr
    assert "1 empty target: line 4" in result.stderr
    assert "33% of the rows were rejected" in result.stderr


def test_a_pipe_with_the_encoding_of_windows_gets_every_character(cli, write):
    result = cli("inspect", write("句子.csv", ROWS), env={"PYTHONIOENCODING": "cp1252"})
    assert (result.returncode, "我很好。" in result.stdout, "句子.csv" in result.stderr) == (0, True, True)


def test_table_shows_text_as_it_is(cli, write):
    result = cli("inspect", write("a.csv", ROWS), "--limit", 1)
    assert "[b]He goes." in result.stdout
    assert "我" not in result.stdout


def test_ambiguity_is_one_message_and_the_options_settle_it(cli, write):
    path = write("a.csv", "neu,alt\nHe goes.,He go.\n")
    refused = cli("inspect", path)
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    settled = cli("inspect", path, "--source-column", "alt", "--target-column", "neu", "--format", "jsonl")
    assert json.loads(settled.stdout) == {"source": "He go.", "targets": ["He goes."]}


def test_file_with_no_readable_row_fails(cli, write):
    result = cli("inspect", write("a.csv", ROWS), "--input-format", "lang8")
    assert result.returncode == 2
    assert "every row is rejected" in result.stderr
