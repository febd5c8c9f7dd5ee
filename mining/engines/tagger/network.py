"""The encoder with the tagger's two heads: one for the gap before a token, and one for the token."""

from collections.abc import Sequence
from typing import Any

import torch
import transformers
from torch import nn

from gecmine.engines.tagger.pieces import Splitter
from gecmine.engines.tagger.tags import Tag
from gecmine.errors import InputError
from gecmine.languages import Language

_MOST_PIECES = 256
_ERROR_LOG_ODDS = -3.0


class Head(nn.Module):
    """Whether there is an error, and which tag mends it if so. Rare tags learn from those with a like word."""

    def __init__(self, size: int, words: torch.Tensor) -> None:
        """`words` is (tags, embedding): the word that each tag writes, or zeros."""
        super().__init__()
        self.error, self.tag = nn.Linear(2 * size, 1), nn.Linear(2 * size, len(words))
        self.word = nn.Linear(2 * size, words.shape[1], bias=False)
        self.register_buffer("words", words.T.contiguous(), persistent=False)
        for weight in self.parameters():
            nn.init.zeros_(weight)
        nn.init.constant_(self.error.bias, _ERROR_LOG_ODDS)

    def tags(self, states: torch.Tensor) -> torch.Tensor:
        return self.tag(states) + self.word(states) @ self.words


class Network(nn.Module):
    def __init__(self, encoder: Any, tags: Sequence[Tag], splitter: Splitter) -> None:
        super().__init__()
        self.encoder, self.insertions = encoder, sum(not tag.width for tag in tags)
        words = _word_vectors(encoder.get_input_embeddings().weight.detach(), tags, splitter)
        size = encoder.config.hidden_size
        self.heads = nn.ModuleList([Head(size, words[: self.insertions]), Head(size, words[self.insertions :])])

    def states(self, ids: torch.Tensor, slots: torch.Tensor, mask: torch.Tensor | None = None) -> list[torch.Tensor]:
        """What each head sees of each slot. `slots` counts the pieces of all rows of `ids`, end to end."""
        hidden = self.encoder(input_ids=ids, attention_mask=mask).last_hidden_state.flatten(0, 1)
        before, first, last = (hidden.index_select(0, slots[:, column]) for column in range(3))
        return [torch.cat([before, first], 1), torch.cat([first, last], 1)]

    def forward(self, ids: torch.Tensor, slots: torch.Tensor) -> torch.Tensor:
        """(slots, tags): each tag's probability. What a head's tags leave of 1 is that of keeping."""
        both = zip(self.heads, self.states(ids, slots), strict=True)
        return torch.cat([head.error(own).sigmoid() * head.tags(own).softmax(1) for head, own in both], 1)

    def loss(self, ids: torch.Tensor, slots: torch.Tensor, mask: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
        """Summed over the slots."""
        total = torch.zeros((), device=ids.device)
        for number, (head, states) in enumerate(zip(self.heads, self.states(ids, slots, mask), strict=True)):
            wrong = labels[:, number] >= 0
            with torch.autocast(ids.device.type, enabled=False):
                odds, tags = head.error(states.float())[:, 0], head.tags(states[wrong].float())
            total = total + nn.functional.binary_cross_entropy_with_logits(odds, wrong.float(), reduction="sum")
            wanted = labels[wrong, number] - number * self.insertions
            total = total + nn.functional.cross_entropy(tags, wanted, reduction="sum")
        return total

    def freeze(self, layers: int) -> None:
        getattr(self.encoder, "embeddings", self.encoder.get_input_embeddings()).requires_grad_(False)
        for layer in _layers(self.encoder)[:layers]:
            layer.requires_grad_(False)

    @property
    def learnt(self) -> dict[str, torch.Tensor]:
        return {name: weight for name, weight in self.named_parameters() if weight.requires_grad}


def load_network(
    place: str, tags: Sequence[Tag], language: Language, layers: int | None = None
) -> tuple[Network, Splitter]:
    """The encoder as it was published, or its lowest `layers`, under new heads."""
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        # Plain attention exports, and on a CPU it trains faster on sentences than the fused kind does.
        options = {"dtype": torch.float32, "attn_implementation": "eager"}
        encoder = transformers.AutoModel.from_pretrained(place, trust_remote_code=False, **options)
        tokenizer = transformers.AutoTokenizer.from_pretrained(place, trust_remote_code=False).backend_tokenizer
    except Exception as error:  # Each file format's library raises its own types, some of them plain Exception.
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load {place} as the tagger's encoder: {reason}") from error
    config = encoder.config
    if config.is_encoder_decoder or type(config) not in transformers.MODEL_FOR_MASKED_LM_MAPPING:
        raise InputError(f"{place} is no encoder. Name one such as FacebookAI/roberta-base in [tagger]")
    if layers and layers < config.num_hidden_layers:
        del _layers(encoder)[layers:]
        config.num_hidden_layers = layers
    # RoBERTa and its kin keep two positions for themselves.
    splitter = Splitter(tokenizer, language, min(_MOST_PIECES, getattr(config, "max_position_embeddings", 512) - 2))
    return Network(encoder, tags, splitter), splitter


def _layers(encoder: Any) -> nn.ModuleList:
    """Empty for an encoder that runs one layer again and again."""
    depth = encoder.config.num_hidden_layers
    stacks = (part for part in encoder.modules() if isinstance(part, nn.ModuleList) and len(part) == depth)
    return next(stacks, nn.ModuleList())


def _word_vectors(embeddings: torch.Tensor, tags: Sequence[Tag], splitter: Splitter) -> torch.Tensor:
    vectors, centre = torch.zeros(len(tags), embeddings.shape[1]), embeddings.mean(0)
    for vector, tag in zip(vectors, tags, strict=True):
        words = " ".join(part for part in tag.parts or () if isinstance(part, str))
        if words and (ids := splitter.tokenizer.encode(f" {words}", add_special_tokens=False).ids):
            vector += nn.functional.normalize(embeddings[ids].mean(0) - centre, dim=0)
    return vectors
