"""The work of `gecmine evaluate`: a score from a file of output or from a bundle, and its report."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from corpora.files.text import print_warning
from corpora.sources import Source
from gecmine.corrector import Corrector
from gecmine.errors import InputError
from gecmine.reports import cged_lines
from scoring.metrics import Score, load_gold
from scoring.metrics.references import read_sentences
from scoring.trials.samples import NoColumnError, Sample, read_samples
from scoring.trials.trial import RIGHT, Trial, Verdict
from workbench.output import as_text, write_result
from workbench.results import distinct_names, write_aligned

CATEGORY = "category"
# Text that was never tokenised has about an eighth fewer tokens in English, and far fewer in Chinese.
_FEWEST_TOKENS = 0.92

Parts = dict[str, dict[str, float]]
"""The figures of each category, or of each value of a column."""


def score_output(metric: str, hyp: Path, gold: Sequence[Path], source: Path | None) -> Score:
    standard = load_gold(metric, gold, source=source)
    hypotheses = read_sentences(hyp, len(standard.sources))
    score = standard.score(hypotheses)
    written, given = (sum(len(line.split()) for line in lines) for lines in (hypotheses, standard.sources))
    if standard.tokenized and written < _FEWEST_TOKENS * given:
        print_warning(
            f"{hyp} has {written} tokens and the sources {given}. "
            "This metric needs the sources' space-separated tokens, as `gecmine correct --tokenized` keeps them."
        )
    return score


def score_diagnoses(corrector: Corrector, gold: Sequence[Path], source: Path | None) -> Score:
    if source is None:
        raise InputError("a truth file has no sentences to correct. Give the task's input file with --source.", gold[0])
    standard = load_gold("cged", gold, source=source)
    units = zip(standard.ids, standard.sources, corrector.check_many(standard.sources), strict=True)
    return standard.score([line for unit in units for line in cged_lines(*unit, corrector.language)])


def samples_by(
    gold: Sequence[Source], source: Path | None, lang: str, by: str | None
) -> tuple[list[Sample], str | None]:
    """With the column that was read. A file need not have one called `category`: that then means the edits' own."""
    try:
        return read_samples(gold, source, lang=lang, column=by), by
    except NoColumnError:
        if by != CATEGORY:
            raise
    return read_samples(gold, source, lang=lang), None


def by_category(trial: Trial) -> Parts:
    return {name: _figures(score) for name, score in trial.by_category().items()}


def by_column(trial: Trial, metric: str) -> Parts:
    return {name: {"sentences": size} | _figures(score) for name, (size, score) in trial.by_group(metric).items()}


def _figures(score: Score) -> dict[str, float]:
    wrong, missed = score.proposed - score.correct, score.expected - score.found
    counts = {"right": score.correct, "false_alarms": wrong, "misses": missed}
    return {**(counts if score.gleu is None else {}), **score.as_dict()}


def write_mistakes(stream: IO[bytes], form: str, trial: Trial, column: str | None) -> int:
    """Gives the number of rows. The `column` by which the sentences were scored comes last."""
    names = [name for name in Verdict._fields if name != "group"]
    rows = [
        [getattr(verdict, name) for name in names] + [verdict.group] * bool(column)
        for verdict in trial.verdicts
        if verdict.kind != RIGHT
    ]
    write_result(stream, form, distinct_names(names + [column or ""] * bool(column)), rows, to_file=True)
    return len(rows)


def report(score: Score, *, details: bool, as_json: bool, parts: Sequence[tuple[str, str, Parts]] = ()) -> None:
    """Each of `parts` has its key for JSON, and its title for a table."""
    further = score.details if details else {}
    with as_text(sys.stdout.buffer, marked=False) as out:
        if as_json:
            whole: dict[str, Any] = {**score.as_dict(), **further, **{key: own for key, _, own in parts}}
            print(json.dumps(whole, ensure_ascii=False), file=out)
            return
        headline = {"Precision": score.precision, "Recall": score.recall, f"F{score.beta:g}": score.f}
        rows = (headline if score.gleu is None else {"GLEU": score.gleu}) | further
        width = max(map(len, rows))
        for name, figure in rows.items():
            print(f"{name:<{width}}  {figure:{'6d' if isinstance(figure, int) else '6.2f'}}", file=out)
        for _, title, own in parts:
            print(file=out)
            table = [[name or "(empty)", *(round(figure, 1) for figure in row.values())] for name, row in own.items()]
            write_aligned(out, [title, *next(iter(own.values()), ())], table)
