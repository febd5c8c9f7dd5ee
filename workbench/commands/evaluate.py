"""`gecmine evaluate`: score any corrector's output."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from scoring.metrics import Gold, Score

# Text that was never tokenised has about an eighth fewer tokens in English, and far fewer in Chinese.
_FEWEST_TOKENS = 0.92


class Metric(StrEnum):
    M2 = "m2"
    GLEU = "gleu"
    EXACT = "exact"
    CGED = "cged"


def evaluate(
    metric: Annotated[Metric, typer.Option(help="How to score.")],
    hyp: Annotated[Path, typer.Option(metavar="FILE", help="The corrector's output.")],
    gold: Annotated[list[Path], typer.Option(metavar="FILE", help="The gold standard. Repeat for more references.")],
    source: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The uncorrected sentences, if the gold has only references.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Add recall by error type (m2), and every further figure to the JSON.")
    ] = False,
) -> None:
    """Score a corrector's output against a gold standard."""
    from scoring.metrics import load_gold
    from scoring.metrics.references import read_sentences

    standard = load_gold(metric, gold, source=source)
    hypotheses = read_sentences(hyp, len(standard.sources))
    score = standard.score(hypotheses)
    _warn_if_untokenized(standard, hypotheses, hyp)
    if as_json:
        print(json.dumps(score.as_dict() | (score.details if details else {}), ensure_ascii=False))
        return
    rows = _headline(score)
    if details or metric is not Metric.M2:
        rows |= score.details
    width = max(map(len, rows))
    for name, figure in rows.items():
        print(f"{name:<{width}}  {figure:{'6d' if isinstance(figure, int) else '6.2f'}}")


def _headline(score: "Score") -> dict[str, float]:
    if score.gleu is not None:
        return {"GLEU": score.gleu}
    return {"Precision": score.precision, "Recall": score.recall, f"F{score.beta:g}": score.f}


def _warn_if_untokenized(standard: "Gold", hypotheses: list[str], path: Path) -> None:
    written, given = (sum(len(line.split()) for line in lines) for lines in (hypotheses, standard.sources))
    if standard.tokenized and written < _FEWEST_TOKENS * given:
        print(
            f"gecmine: warning: {path} has {written} tokens and the sources {given}. "
            "This metric needs the sources' space-separated tokens, as `gecmine correct --tokenized` keeps them.",
            file=sys.stderr,
        )
