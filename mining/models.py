"""Names for transformer models, which a recipe gives by hub id or by path."""

import hashlib
import re
from pathlib import Path

from gecmine.bundle import file_hash
from gecmine.errors import InputError

DEVICE = r"^(auto|cpu|mps|cuda(:\d+)?)$"
_HUB_ID = re.compile(r"\w[\w.-]*(/\w[\w.-]*)?")


def located(model: str, folder: Path) -> str:
    """The full path of a model that is found from `folder`, the recipe's. Any other stays as it is."""
    path = folder / Path(model).expanduser()
    return str(path.absolute()) if path.exists() else model


def model_name(model: str) -> str:
    """A hub id as it is; a local model by its name and content, so that a retrained one is scored anew."""
    path = Path(model)
    if not path.exists():
        if path.suffix == ".gguf" or not _HUB_ID.fullmatch(model):
            raise InputError("there is no such model. Give a hub id, a model's folder or a GGUF file", path)
        return model
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            digest.update(bytes.fromhex(file_hash(file)))
    return f"{path.absolute().name}@{digest.hexdigest()[:12]}"
