import pytest

from corpora.formats.diagnoses import Diagnosis, read_diagnoses, read_inputs, split_input_line
from gecmine.errors import InputError


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("(sid=5)\t他是,学生。\r\n", ("5", "他是,学生。")),
        ("(sid=A2-0007-2) 他是学生。", ("A2-0007-2", "他是学生。")),
        ("first\t他\x1d是\t学生。", ("first", "他\x1d是\t学生。")),
        ("200_2x1, 他是学生。", ("200_2x1", "他是学生。")),
        ("7\t", ("7", "")),
        ("他是学生, 我也是。", None),
        ("", None),
    ],
)
def test_input_lines(line, expected):
    assert split_input_line(line) == expected


def test_published_files(tmp_path):
    inputs, truth = tmp_path / "input", tmp_path / "truth"
    inputs.write_bytes("(sid=1)\t我们应该保护自己的环境。\r\n\r\n(sid=2)\t他是学生。".encode("gbk"))
    truth.write_bytes("1,\t3,\t4,\tS,\t必须, 需要\r\n1, 6, 6, M\r\n1\t6\t6\tM\r\n(sid=2), correct\r\n".encode("gbk"))
    assert read_inputs(inputs) == [("1", "我们应该保护自己的环境。"), ("2", "他是学生。")]
    assert read_diagnoses(truth) == {"1": {Diagnosis(3, 4, "S"), Diagnosis(6, 6, "M")}, "2": set()}


@pytest.mark.parametrize("read", [read_inputs, read_diagnoses])
def test_a_bad_line_is_named(tmp_path, read):
    (tmp_path / "file").write_text("1\tcorrect\nrubbish\n")
    with pytest.raises(InputError, match="line 2"):
        read(tmp_path / "file")
