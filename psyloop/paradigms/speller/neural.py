"""The next word by a causal language model from Hugging Face, or from a folder."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.samples import Array
from decoders.models.lexicon import Lexicon
from psyloop.errors import UserError, missing_extra

NEURAL_SHARE = 0.8  # the rest goes by frequency, so that no word is ruled out
CONTEXT_WORDS = 30
# Neither code nor pickles are fetched.
_FILES = (
    "config.json",
    "model*.safetensors*",
    "token*.json",
    "tokenizer.model",
    "vocab.*",
    "merges.txt",
    "special_tokens_map.json",
)


def model_folder(name: str, may_fetch: bool) -> Path:
    """Where the model is on this computer. The network is used only if it is not here yet."""
    try:
        from huggingface_hub import snapshot_download
    except ImportError as error:
        raise missing_extra("language_model", "neural") from error
    if Path(name).is_absolute():
        return Path(name)
    problem = "it has no weights in the safetensors format"
    for is_offline in (True, False) if may_fetch else (True,):
        try:
            folder = Path(
                snapshot_download(name, allow_patterns=[*_FILES], local_files_only=is_offline)
            )
        except Exception as error:  # the hub's client has many kinds, of several libraries
            problem = str(error).strip().partition("\n")[0]
            continue
        if any(folder.glob("*.safetensors")):
            return folder
        problem = "it has no weights in the safetensors format"
    raise UserError(
        f"language_model: {name} cannot be fetched ({problem}). Check the name and the network, "
        "or name a folder."
    )


@functools.cache
def load_network(folder: Path) -> tuple[Any, Any]:
    """The tokenizer and the model."""
    try:
        import torch
        import transformers
    except ImportError as error:
        raise missing_extra("language_model", "neural") from error
    torch.set_num_threads(1)  # the other cores are the frame's
    transformers.utils.logging.disable_progress_bar()
    safely = {"local_files_only": True, "trust_remote_code": False}
    try:
        tokenizer = transformers.AutoTokenizer.from_pretrained(folder, **safely)
        model, found = transformers.AutoModelForCausalLM.from_pretrained(
            folder, use_safetensors=True, output_loading_info=True, **safely
        )
        if found["missing_keys"]:
            raise ValueError(f"it has no weights for {min(found['missing_keys'])}")
        if getattr(model.config, "is_decoder", True) is False and "MaskedLM" in str(
            model.config.architectures
        ):
            raise ValueError("it is a masked model")
    except Exception as error:
        raise UserError(
            f"language_model: {folder} is no causal model that loads from safetensors without code "
            f"of its own ({str(error).strip().splitlines()[0]}). Name another."
        ) from error
    return tokenizer, model.float().eval()


class NextWords:
    """A token's probability is shared, by frequency, among the words that begin with it."""

    def __init__(self, folder: Path, lexicon: Lexicon) -> None:
        self._tokenizer, self._model = load_network(folder)
        self._frequencies = lexicon.shares
        self._known: tuple[list[str], Array] | None = None
        words = lexicon.words
        self._first_word = [self._tokens([word.capitalize() for word in words])]
        self._later_words = [
            self._tokens([f" {form(word)}" for word in words]) for form in (str, str.capitalize)
        ]

    def __call__(self, words: Sequence[str]) -> Array:
        context = list(words[-CONTEXT_WORDS:])
        if self._known is None or self._known[0] != context:
            self._known = context, self._shares(context)
        return self._known[1]

    def _tokens(self, forms: list[str]) -> tuple[Array, Array]:
        """Each word's first token, and its share of that token's words."""
        encoded = self._tokenizer(forms, add_special_tokens=False)["input_ids"]
        first = np.array([own[0] if own else 0 for own in encoded])
        return first, self._frequencies / np.bincount(first, self._frequencies)[first]

    def _shares(self, context: list[str]) -> Array:
        import torch

        text = " ".join("I" if word == "i" else word for word in context)
        tokenizer = self._tokenizer
        start = tokenizer.eos_token_id if tokenizer.bos_token_id is None else tokenizer.bos_token_id
        tokens = tokenizer(text[:1].upper() + text[1:], add_special_tokens=False)["input_ids"]
        if not (tokens := ([start] if start is not None else []) + tokens):
            return self._frequencies
        with torch.inference_mode():
            chances = self._model(torch.tensor([tokens])).logits[0, -1].double().softmax(0).numpy()
        forms = self._later_words if context else self._first_word
        shares = np.sum([chances[first] * share for first, share in forms], axis=0)
        return NEURAL_SHARE * shares / shares.sum() + (1 - NEURAL_SHARE) * self._frequencies
