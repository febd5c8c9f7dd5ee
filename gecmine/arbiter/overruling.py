"""Edits that the arbiter may make only when it is sure.

Many writers of the pairs answer one prompt, so even on held-out pairs an edit to that prompt's words looks better than
it is in any other text.
"""

import numpy as np

from gecmine.arbiter.features import Features
from gecmine.engines import Knowledge
from gecmine.keys import Array
from gecmine.models.ngrams import STEPS
from gecmine.models.spelling import is_slip
from gecmine.text.batch import WORD, Batch
from gecmine.text.edits import Edits

SURE = 0.7
_LEAST_GAIN = -2.0
_USUAL_SHARE, _ATTESTED = 0.08, 10
_STEM = 4


def overruled(batch: Batch, edits: Edits, features: Features, knowledge: Knowledge) -> Array:
    """Whether each edit takes out words that clean text prefers, or a word that carries meaning."""
    if not knowledge.lexicon.inflects:
        return np.zeros(len(edits), bool)
    reads_worse = features["clean:gain"] < _LEAST_GAIN
    # Dropping a word always raises the probability. It belongs there if the next two words often come with it.
    attested = features["clean:old 02"] >= STEPS * np.log(_ATTESTED)
    belongs = (edits.replacement == "") & attested & (features["clean:ratio 02"] <= -STEPS * np.log(_USUAL_SHARE))
    removes_word = batch.any_in(batch.has(WORD), edits.start, edits.end)
    return np.asarray((removes_word & (reads_worse | belongs)) | _loses_content_words(batch, edits, knowledge))


def _loses_content_words(batch: Batch, edits: Edits, knowledge: Knowledge) -> Array:
    """Whether each edit takes out a content word of the dictionary, and puts in no form or near spelling of it."""
    lexicon, language = knowledge.lexicon, knowledge.language

    def is_lost(word: str, new: list[str]) -> bool:
        if not (lexicon.forms_of(word) and language.is_content_word(word)) or word in "".join(new):
            return False
        forms = lexicon.forms_of(word).values()
        return not any(o in forms or o[:_STEM] == word[:_STEM] or is_slip(word, o, language) for o in new)

    spans = zip(edits.start.tolist(), edits.end.tolist(), edits.replacement.tolist(), strict=True)
    return np.array([any(is_lost(w, new.lower().split()) for w in batch.words(a, b)) for a, b, new in spans], bool)
