"""The training loop. A run that is cut short goes on from its checkpoint, and ends with the same weights."""

import math
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save_file

from gecmine.engines.tagger.pieces import Splitter, Window
from gecmine.errors import GecmineError
from gecmine.keys import Array
from mining.devices import choose_device, choose_dtype, explained_memory, is_out_of_memory, release_memory
from mining.engines.tagger.examples import Examples
from mining.engines.tagger.network import Network
from mining.engines.tagger.sampling import sample_gradients
from mining.engines.tagger.settings import Schedule
from warehouse.staging import move_into_place, staging

CHECKPOINT_SECONDS, _REPORT_SECONDS = 180, 60
_SORTED_TOGETHER = 1500
_WARM_UP = 0.04
_HEAD_SPEED = 6
"""The heads start from nothing, so they learn this many times as fast as the encoder."""
_MEETINGS_WITHOUT_DROPOUT = 2
"""Dropout costs time, and helps only a model that meets its sentences often enough to learn them by heart."""
_TOO_LARGE = (
    "the tagger ran out of memory for its weights and its optimiser, whatever the batch. Raise frozen_layers, lower "
    "layers, name a smaller encoder, or end the other programs that use the device"
)


class Row(NamedTuple):
    window: Window
    labels: Array


def arrange(examples: Examples, splitter: Splitter, schedule: Schedule) -> list[list[Row]]:
    """Each step's rows. They are of like length, so that little of a step is padding."""
    by_sentence, first = [], 0
    for tokens in examples.sentences:
        own = []
        for window in splitter.windows(tokens):
            own.append(Row(window, examples.labels[first : (first := first + len(window.slots))]))
        by_sentence.append(own)
    rows = [row for number in examples.order.tolist() for row in by_sentence[number]]
    random, steps = np.random.default_rng(schedule.seed), []
    for at in range(0, len(rows), _SORTED_TOGETHER):
        batches: list[list[Row]] = []
        for row in sorted(rows[at : at + _SORTED_TOGETHER], key=lambda row: len(row.window.ids)):
            if not batches or (len(batches[-1]) + 1) * len(row.window.ids) > schedule.batch_pieces:
                batches.append([])
            batches[-1].append(row)
        steps += [batches[number] for number in random.permutation(len(batches))]
    return steps


class Training:
    @explained_memory(_TOO_LARGE)
    def __init__(self, network: Network, schedule: Schedule, device: str, checkpoint: Path) -> None:
        self._device, self._schedule, self._checkpoint = torch.device(choose_device(device)), schedule, checkpoint
        self._dtype = choose_dtype(str(self._device)) if schedule.dtype == "auto" else getattr(torch, schedule.dtype)
        network.freeze(schedule.frozen_layers)
        if schedule.backward_share < 1:
            sample_gradients(network.encoder, schedule.backward_share)
        self.network = network.to(self._device)
        for part in network.modules():
            # Autocast would convert these anew in every step.
            if isinstance(part, torch.nn.Linear) and not part.weight.requires_grad:
                part.to(self._dtype)
        groups = [
            {"params": [weight for weight in part.parameters() if weight.requires_grad], "speed": speed}
            for part, speed in ((network.encoder, 1), (network.heads, _HEAD_SPEED))
        ]
        self._optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), eps=1e-6, fused=True)
        self._pieces_at_once = schedule.batch_pieces

    @explained_memory(_TOO_LARGE)
    def run(self, examples: Examples, splitter: Splitter) -> None:
        steps = arrange(examples, splitter, self._schedule)
        self.network.train(len(examples.order) > _MEETINGS_WITHOUT_DROPOUT * len(examples.sentences))
        if first := self._resume():
            _say(f"going on from step {first:,} of {len(steps):,}")
        began = saved = reported = time.monotonic()
        losses = []
        for number in range(first, len(steps)):
            losses.append(self._step(steps[number], number, len(steps)))
            now, done = time.monotonic(), number + 1
            if now - reported >= _REPORT_SECONDS or done == len(steps):
                left = (now - began) / (done - first) * (len(steps) - done) / 60
                _say(f"step {done:,} of {len(steps):,}, loss {np.mean(losses):.3f}, {left:.0f} min left")
                reported, losses = now, []
            if now - saved >= CHECKPOINT_SECONDS:
                self._save(done)
                saved = time.monotonic()

    def _step(self, rows: Sequence[Row], number: int, total: int) -> float:
        rate = min((number + 1) / (_WARM_UP * total), (total - number) / ((1 - _WARM_UP) * total), 1)
        for group in self._optimizer.param_groups:
            group["lr"] = self._schedule.learning_rate * group["speed"] * rate
        torch.manual_seed(self._schedule.seed * total + number)
        width = len(rows[-1].window.ids)
        while True:
            self._optimizer.zero_grad()
            size = min(max(self._pieces_at_once // width, 1), len(rows))
            try:
                loss = sum(self._backward(rows[at : at + size]) for at in range(0, len(rows), size))
                break
            except (RuntimeError, MemoryError) as error:
                if not is_out_of_memory(error):
                    raise
                if size == 1:
                    raise GecmineError(
                        "the tagger ran out of memory on one sentence. Raise frozen_layers, or name a smaller encoder"
                    ) from error
                # The halves' gradients add up, so the step is the same.
                self._pieces_at_once = size // 2 * width
                _say(f"memory ran out, so it now takes {self._pieces_at_once:,} pieces at a time")
            # This comes after the handler, since the error holds on to the failed pass's tensors.
            release_memory()
        if not math.isfinite(loss):
            raise GecmineError('the tagger\'s loss is not a number. Lower learning_rate, or set dtype = "float32"')
        torch.nn.utils.clip_grad_norm_(self.network.learnt.values(), 1.0)
        self._optimizer.step()
        return loss / sum(len(row.labels) for row in rows)

    def _backward(self, rows: Sequence[Row]) -> float:
        width = max(len(row.window.ids) for row in rows)
        ids = np.full((len(rows), width), self.network.encoder.config.pad_token_id or 0)
        mask = np.zeros(ids.shape, np.int64)
        for at, (window, _) in enumerate(rows):
            ids[at, : len(window.ids)], mask[at, : len(window.ids)] = window.ids, 1
        slots = np.concatenate([row.window.slots + at * width for at, row in enumerate(rows)])
        labels = np.concatenate([row.labels for row in rows]).astype(np.int64)
        with torch.autocast(self._device.type, torch.bfloat16, enabled=self._dtype == torch.bfloat16):
            loss = self.network.loss(*(torch.from_numpy(one).to(self._device) for one in (ids, slots, mask, labels)))
        (loss / self._schedule.batch_pieces).backward()
        return float(loss.item())

    def weights(self) -> dict[str, torch.Tensor]:
        return {name: weight.detach().cpu() for name, weight in self.network.learnt.items()}

    def _save(self, done: int) -> None:
        tensors = self.weights() | {"done": torch.tensor(done)}
        for number, state in self._optimizer.state_dict()["state"].items():
            tensors |= {f"{number}/{key}": value.cpu() for key, value in state.items()}
        with staging(self._checkpoint.parent) as folder:
            save_file(tensors, folder / "checkpoint")
            move_into_place(folder / "checkpoint", self._checkpoint)

    def _resume(self) -> int:
        """How many steps the checkpoint has done."""
        if not self._checkpoint.exists():
            return 0
        try:
            tensors = load_file(self._checkpoint)
        except SafetensorError:
            _say("its checkpoint is damaged, so it starts again")
            return 0
        self.network.load_state_dict({name: tensors[name] for name in self.network.learnt}, strict=False)
        state: dict[int, dict[str, torch.Tensor]] = {}
        for number, _, key in (name.partition("/") for name in tensors if "/" in name):
            state.setdefault(int(number), {})[key] = tensors[f"{number}/{key}"].clone()
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": state})
        return int(tensors["done"])


def _say(message: str) -> None:
    print(f"Training the tagger: {message}.", file=sys.stderr, flush=True)
