"""Loads a language model as the kind that it is. This module imports torch: reach it through `scoring.transformer`."""

from functools import cache
from pathlib import Path
from typing import Any

import torch
import transformers

from gecmine.errors import InputError, require
from mining.devices import choose_device, choose_dtype, is_out_of_memory
from scoring.causal import CausalModel
from scoring.masked import MaskedModel


@cache
def load(name: str, device: str, dtype: str) -> CausalModel | MaskedModel:
    path = Path(name)
    options: dict[str, Any] = {"trust_remote_code": False}
    if path.is_file():
        require("gguf", extra="neural")
        require("accelerate", extra="neural")
        options["gguf_file"] = path.name
    place = str(path.parent) if path.is_file() else name
    device = choose_device(device)
    precision = choose_dtype(device) if dtype == "auto" else getattr(torch, dtype)
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        masked = _is_masked(transformers.AutoConfig.from_pretrained(place, **options))
        kind = transformers.AutoModelForMaskedLM if masked else transformers.AutoModelForCausalLM
        model, report = kind.from_pretrained(place, dtype=precision, output_loading_info=True, **options)
        model = model.to(device).eval()
        tokenizer = transformers.AutoTokenizer.from_pretrained(place, **options)
    except Exception as error:  # Each file format's library raises its own types, some of them plain Exception.
        if is_out_of_memory(error):
            raise
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load {name} as a language model on {device}: {reason}") from error
    # Transformers would fill them in at random.
    if missing := sorted(report["missing_keys"]):
        raise InputError(
            f"{name} is no language model: it has no weights for {missing[0]}. Name a causal or masked one"
        )
    return (MaskedModel if masked else CausalModel)(model, tokenizer)


def _is_masked(config: Any) -> bool:
    """Transformers loads BERT as a causal model too, which then sees the tokens that it is to predict."""
    decodes = getattr(config, "is_decoder", False) or getattr(config, "causal", False)
    return type(config) in transformers.MODEL_FOR_MASKED_LM_MAPPING and not decodes
