import json

import pytest

WRONG, RIGHT = "It depends of Zoé’s mood.", "It depends on Zoé’s mood."


@pytest.fixture
def correct(cli, demo_workspace):
    return lambda *options, **given: cli(
        "correct", "--bundle", demo_workspace / "bundles" / "demo-en", *options, **given
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_writers_encoding_and_line_ends_come_back(correct, encoding):
    layout = "{0}\r\n\r\n  {0}\r{0}\nend\x0c{0}"
    assert correct(stdin=layout.format(WRONG).encode(encoding)).stdout == layout.format(RIGHT).encode(encoding)


def test_jsonl_has_a_line_for_each_line_read(correct):
    lines = correct("--format", "jsonl", stdin=f"{WRONG}\n\na\u2028b\n").stdout.splitlines()
    first, empty, _ = map(json.loads, lines)
    assert (first["corrected"], empty["suggestions"]) == (RIGHT, [])
    assert first["suggestions"][0].keys() == {
        "start",
        "end",
        "replacement",
        "confidence",
        "engine",
        "rule_id",
        "message",
        "category",
        "fixable",
    }


def test_m2_and_cged(correct):
    m2 = correct("--tokenized", "--format", "m2", stdin="We went to shopping .\nFine .\n").stdout
    assert m2.split("\n\n")[0] == "S We went to shopping .\nA 2 3|||rules||||||REQUIRED|||-NONE-|||0"
    assert "noop" in m2.split("\n\n")[1]
    assert correct("--format", "cged", stdin=f"7\t{WRONG}\n8\tFine.\n").stdout == "7, 12, 13, S\n8, correct\n"


def test_several_processes_keep_the_order(correct, tmp_path):
    (tmp_path / "long.txt").write_text("".join(f"{n}: {WRONG}\n" for n in range(9000)))
    assert correct(tmp_path / "long.txt", "--jobs", 2).stdout == "".join(f"{n}: {RIGHT}\n" for n in range(9000))


def test_a_code_block_and_named_words_are_left_alone(correct):
    assert correct(stdin=f"```\n{WRONG}\n```\n{WRONG}").stdout == f"```\n{WRONG}\n```\n{RIGHT}"
    assert correct("--ignore-word", "of", stdin=WRONG).stdout == WRONG


@pytest.mark.parametrize("options", [["missing.txt"], ["--engines", "nope"], ["--bundle", "nowhere"]])
def test_a_mistake_gets_one_message(correct, options):
    done = correct(*options)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert options[-1] in done.stderr
