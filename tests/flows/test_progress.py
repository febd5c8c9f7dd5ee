"""What a run says of its progress, by a clock that the test moves."""

from types import SimpleNamespace

import pytest

from flows.running import progress
from gecmine.progress import listening, part_of_progress, with_progress
from tests.flows.processes import until


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr(progress, "_TICK", 0.01)
    return clock


def run_for_a_minute(shown, clock):
    for key in "abcd":
        shown.add("count", key)
    for title in ("read", "fit", "rank"):
        shown.add(title, title)
    for key in ("a", "read", "fit", "another run's"):
        shown.update(key, 0)
    shown.finish("a")
    shown.update("read", 0.75)
    clock.now += 60


def test_a_log_gets_the_time_left_of_what_has_begun(clock, capsys):
    with progress.Progress() as shown:
        run_for_a_minute(shown, clock)
        line = until(lambda: capsys.readouterr().err, pause=0.01)
        assert line == " 1:00 count: 1 of 4, about 3:00 left; read: 75%, about 0:20 left; fit: 1:00 so far\n"
        shown.finish("read")
    assert capsys.readouterr().err == " 1:00 read\n"


def test_a_loop_within_a_part_of_the_work_counts_for_that_part():
    heard = []
    with listening(heard.append), part_of_progress(4, 100, 8):
        assert list(with_progress("ab")) == ["a", "b"]
    assert heard == [0.5, 0.75]


def test_a_terminal_gets_bars_with_the_time_left(clock, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress.Progress() as shown:
        run_for_a_minute(shown, clock)
        until(lambda: "1 of 4, about 3:00 left" in capsys.readouterr().err, pause=0.01)
        assert until(lambda: "waiting" in capsys.readouterr().err, pause=0.01)
