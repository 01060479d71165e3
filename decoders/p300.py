"""The P300 decoder: from a running signal and flash times to a score for each flash."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from decoders.core.samples import Array, Samples
from decoders.core.storage import load_model, save_model
from decoders.models.erp_models import OVERSAMPLING, ErpModel, Stepwise
from decoders.models.erp_training import train_erp
from decoders.models.estimator import is_estimator, keep_text, saved_readout
from decoders.models.permission import permitted
from decoders.models.selection import Response
from decoders.settings import P300Settings
from decoders.signals.epochs import Epocher, bin_means


class P300Decoder:
    """Scores the EEG after each flash. Call `mark` for each flash, and `push` the samples.

    Before `fit`, the responses have their epochs but no scores. Training thus gets exactly the
    features that are scored later.

    Args:
        channels: The channels' labels.
        rate: The sampling rate in Hz.
        settings: The filter, the epoch and the model.

    Examples:
        >>> import numpy as np
        >>> from decoders import P300Decoder, P300Settings, Samples
        >>> decoder = P300Decoder(["Cz", "Pz"], 250, P300Settings())
        >>> decoder.mark(time=1.0, group=3)
        >>> (response,) = decoder.push(Samples.regular(np.zeros((500, 2)), 250))
        >>> response.epoch.shape
        (2, 32)
    """

    def __init__(self, channels: Sequence[str], rate: float, settings: P300Settings) -> None:
        self.channels = list(channels)
        self.rate = rate
        self.settings = settings
        self.model: ErpModel | None = None
        n_bins = OVERSAMPLING * round(settings.epoch_ms / 1000 * settings.feature_rate_hz)
        self._binning = bin_means(n_bins, rate / settings.feature_rate_hz / OVERSAMPLING).T
        self._epocher: Epocher[tuple[float, int]] = Epocher(
            rate, len(channels), settings.sections(rate), len(self._binning)
        )

    @property
    def waiting(self) -> int:
        """How many marked flashes have no response yet."""
        return self._epocher.waiting

    @property
    def origin(self) -> float:
        """The time of the first sample that the filters have seen since the last gap."""
        return self._epocher.continuity.origin

    def mark(self, time: float, group: int) -> None:
        """Say that a group of cells has flashed.

        Args:
            time: When, in seconds.
            group: The group's number from 0. The rows come first, and then the columns.
        """
        self._epocher.mark(time, (time, group))

    def forget_marks(self) -> None:
        """Give up the flashes that have no response yet."""
        self._epocher.forget_marks()

    def push(self, samples: Samples) -> list[Response]:
        """Take new samples, and return a response for each flash whose epoch they complete.

        Args:
            samples: New samples, shaped (samples, channels), in µV.

        Returns:
            Each response has its flash's `time` and `group`, an `epoch` shaped (channels, bins),
            and a `score`.
        """
        return [
            self._respond(time, group, signal.T @ self._binning)
            for (time, group), signal in self._epocher.push(samples)
        ]

    def fit(self, epochs: Array, labels: Array, selections: Array) -> Array:
        """Train the model, and return each flash's cross-validated score.

        Args:
            epochs: The responses' epochs, shaped (flashes, channels, bins).
            labels: 1 for each flash of the target, and 0 for the others.
            selections: The number of each flash's letter. The folds keep a letter's flashes
                together, because their epochs overlap.

        Returns:
            Log likelihood ratios, shaped (flashes,).
        """
        settings = self.settings
        stepwise = Stepwise(settings.p_enter, settings.p_remove, settings.max_features)
        _, self.model, held_out = train_erp(
            settings.model, epochs, labels, selections, stepwise, settings.as_epochs
        )
        return held_out

    def restarted(self) -> "P300Decoder":
        """The same decoder, as yet without samples or marks."""
        twin = P300Decoder(self.channels, self.rate, self.settings)
        twin.model = self.model
        return twin

    def save(self, path: Path) -> None:
        """Write the decoder to a file.

        Args:
            path: A name that ends with `.npz`.
        """
        if self.model is None and self.settings.model != "unsupervised":
            raise RuntimeError("Fit the decoder before saving it.")
        header = {"channels": self.channels, "rate": self.rate, "settings": asdict(self.settings)}
        if self.model:
            keep_text(self.model.readout, path)
        save_model(path, "p300", header, self.model.to_arrays() if self.model else {})

    @classmethod
    def load(cls, path: Path) -> "P300Decoder":
        """Read a decoder that `save` has written.

        Args:
            path: Its `.npz` file.
        """
        header, arrays = load_model(path, "p300")
        if is_estimator(model := header["settings"]["model"]):
            header["settings"]["model"] = permitted(model, path.parent)
        decoder = cls(header["channels"], header["rate"], P300Settings(**header["settings"]))
        decoder.model = (
            ErpModel.from_arrays(arrays, saved_readout(arrays, path)) if arrays else None
        )
        return decoder

    def _respond(self, time: float, group: int, epoch: Array) -> Response:
        score = float(self.model.score(epoch[None])[0]) if self.model else 0.0
        return Response(time, group, epoch, score)
