"""Corpora of any size whose words, n-grams and edits keep growing, for measuring how mining scales.

The text is a walk through the real clean text, which often jumps to another place that has the same word, and so keeps
making new n-grams. Its rarest words often get a random ending, which makes new words. The pairs have the one-word
corrections of FCE at their real rates, and lost letters in any word.
"""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from flows.pipeline import prepare_corpus
from flows.recipe import make_recipe
from flows.running.runner import Runner
from gecmine.keys import Array
from gecmine.text.batch import END_ID, START_ID
from mining.text.pairs import SIDES, AlignedPairs
from mining.text.tokens import TOKENS, Tokens
from warehouse.compiled import compiled
from warehouse.workspace import Workspace

FILES = 10
PAIRS_A_FILE, TOKENS_A_FILE = 1_000_000, 30_000_000
_JUMP, _NEW_WORD, _LOST_LETTER = 0.25, 0.3, 0.003
_LONGEST_SENTENCE = 60


def generated_corpus(data: Path, workspace: Path) -> tuple[list[Path], list[Path]]:
    """Files of pairs and of clean text. They are made once, and kept in the workspace."""
    folder = workspace / "benchmark" / "generated"
    pairs, clean = ([folder / name.format(at) for at in range(FILES)] for name in ("pairs-{}.tsv", "clean-{}.txt"))
    if not all(path.exists() for path in pairs + clean):
        folder.mkdir(parents=True, exist_ok=True)
        model = _model(data, folder)
        for seed, path in enumerate(pairs + clean):
            sizes = (PAIRS_A_FILE, 2**62) if path in pairs else (2**62, TOKENS_A_FILE)
            text = np.empty(12 * TOKENS_A_FILE + 100 * PAIRS_A_FILE, np.uint8)
            text[: _write(*model, seed, *sizes, path in pairs, text)].tofile(folder / "draft")
            (folder / "draft").rename(path)
    return pairs, clean


def _model(data: Path, folder: Path) -> tuple[Array, ...]:
    """The real text and where each word stands in it; each word's errors and their odds; and all their spellings."""
    clean = [{"path": str(path)} for path in sorted((data / "en" / "clean").iterdir())[:2]]
    recipe = make_recipe({"lang": "en", "pairs": [{"path": str(data / "en/train/fce.src")}], "clean": clean}, folder)
    with TemporaryDirectory(dir=folder) as root:
        corpus = prepare_corpus(recipe, Runner(Workspace(Path(root)).shards))
        text = Tokens.concat([Tokens.load(part.with_name(TOKENS)) for part, _ in corpus.clean_parts])
        corrected = Tokens.concat([Tokens.load(shard / SIDES[1]) for shard in corpus.aligned])
        uses = Counter(corrected.types["plain"].take(corrected.ids).to_pylist())
        edits = AlignedPairs.load(corpus.aligned, "en").token_edits
        ids, spellings = np.array(text.ids), text.types["plain"].to_pylist()
    number = {word: at for at, word in reversed(list(enumerate(spellings)))}
    made = zip(edits["correct"], edits["wrong"], strict=True)
    errors = sorted((number[correct], wrong) for correct, wrong in made if correct in number and uses[correct])
    first_error = np.searchsorted([word for word, _ in errors], np.arange(len(spellings) + 1))
    rate = np.diff(first_error) / np.array([uses[word] + 3 for word in spellings])
    encoded = [word.encode() for word in [*spellings, *(wrong for _, wrong in errors)]]
    edges, letters = np.cumsum([0, *map(len, encoded)]), np.frombuffer(b"".join(encoded), np.uint8)
    first_place = np.append(0, np.cumsum(np.bincount(ids)))
    return ids, np.argsort(ids, kind="stable").astype(np.int32), first_place, first_error, rate, edges, letters


@compiled
def _write(
    ids: Array,
    places: Array,
    first_place: Array,
    first_error: Array,
    rate: Array,
    edges: Array,
    letters: Array,
    seed: int,
    lines: int,
    tokens: int,
    as_pairs: bool,
    text: Array,
) -> int:
    """Fill `text` until it has so many lines or tokens, and return its length."""
    np.random.seed(seed)
    sentence, endings, size = np.empty(_LONGEST_SENTENCE, np.int64), np.empty(_LONGEST_SENTENCE, np.int64), 0
    while lines > 0 and tokens > 0:
        at, length = places[np.random.randint(first_place[START_ID + 1])] + 1, 0
        while ids[at] != END_ID and length < _LONGEST_SENTENCE:
            word = sentence[length] = ids[at]
            uses = first_place[word + 1] - first_place[word]
            endings[length] = np.random.randint(1, 26**2) if uses == 1 and np.random.random() < _NEW_WORD else 0
            if np.random.random() < _JUMP:
                at = places[first_place[word] + np.random.randint(uses)]
            at, length = at + 1, length + 1
        for side in range(0 if as_pairs else 1, 2):
            for step in range(length):
                word, lost, ending = sentence[step], -1, endings[step]
                if not side and np.random.random() < rate[word]:
                    word = len(rate) + np.random.randint(first_error[word], first_error[word + 1])
                elif not side and edges[word + 1] - edges[word] > 4 and np.random.random() < _LOST_LETTER:
                    lost = np.random.randint(edges[word], edges[word + 1])
                for letter in range(edges[word], edges[word + 1]):
                    if letter != lost or letters[letter] > 127:
                        text[size], size = letters[letter], size + 1
                while ending:
                    text[size], size, ending = ord("a") + ending % 26, size + 1, ending // 26
                text[size], size = ord(" "), size + 1
            text[size - 1] = ord("\n") if side else ord("\t")
        lines, tokens = lines - 1, tokens - length
    return size
