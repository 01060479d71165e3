"""From the labels of an amplifier's connectors to sites on the head."""

import contextlib
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from decoders.core.channels import is_site, standard_label
from decoders.core.samples import Array
from psyloop.errors import UserError, suggest
from psyloop.recordings.electrodes import sphere_centre, standard_montage_name
from psyloop.recordings.labels import PIN, are_connectors

NEAR_DEG = 13.0  # about 20 mm


def with_sites(
    labels: Sequence[str], is_eeg: Sequence[bool], role: str, montage: str | None, notes: list[str]
) -> list[str]:
    """The labels, with those of the EEG as 10-05 sites where a montage gives them one."""
    own = [label for label, eeg in zip(labels, is_eeg, strict=True) if eeg]
    key, sites = f"lab.streams.{role}.montage", {}
    if montage and own:
        sites = _sites(own, _read(montage, key), key)
        listed = ", ".join(f"{old} {new}" for old, new in sites.items() if old != new)
        notes += [f"By {key}, its channels lie at these sites: {listed}."] if listed else []
    elif are_connectors(own):
        notes.append(
            f"{own[0]} to {own[-1]} are connectors, not places on the head. Name the cap in {key}, "
            "such as biosemi64."
        )
    is_socket = are_connectors(own)
    return [
        sites.get(label, label + PIN * (is_socket and label in own and is_site(label)))
        for label in labels
    ]


def _read(montage: str, key: str) -> dict[str, Array]:
    """Each electrode's place from the head's centre, in the cap's order."""
    import mne

    known = {name.casefold(): name for name in mne.channels.get_builtin_montages()}
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        if montage.casefold() in known:
            return _centred(mne.channels.make_standard_montage(known[montage.casefold()]))
        if not Path(montage).is_file():
            raise UserError(
                f"{key}: {montage!r} is no file and no cap of MNE's. "
                f"{suggest(montage, known.values())}"
            )
        try:
            return _centred(mne.channels.read_custom_montage(montage))
        except Exception as error:  # each of its formats has its own ways to fail
            raise UserError(
                f"{key}: MNE cannot read {montage} as electrode positions ({error})."
            ) from error


def _centred(montage: Any) -> dict[str, Array]:
    """In the frame of the nose and ears, where the montage has them."""
    import mne

    with contextlib.suppress(ValueError, RuntimeError):
        montage.apply_trans(mne.channels.compute_native_head_t(montage, on_missing="raise"))
    places = montage.get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    points = points - sphere_centre(points) if len(points) > 4 else points
    return dict(zip(map(standard_label, places), points, strict=True))


def _sites(labels: Sequence[str], cap: dict[str, Array], key: str) -> dict[str, str]:
    names = list(cap)
    is_named_by_site = not are_connectors(names) and np.mean([is_site(n) for n in names]) > 0.5
    if all(label in cap for label in labels) and not (is_named_by_site and are_connectors(labels)):
        in_cap = list(labels)
    elif len(labels) != len(names) or (any(map(is_site, labels)) and not are_connectors(labels)):
        lacking = next((label for label in labels if label not in cap), labels[0])
        raise UserError(
            f"{key} has {len(names)} electrodes and no {lacking}, and the stream has {len(labels)} "
            "EEG channels. Name a cap with the same labels, or with as many electrodes in order."
        )
    else:
        in_cap = names
    sites = (
        {name: name for name in in_cap}
        if is_named_by_site
        else _nearest({n: cap[n] for n in in_cap})
    )
    return {label: sites[name] for label, name in zip(labels, in_cap, strict=True) if name in sites}


def _nearest(cap: dict[str, Array]) -> dict[str, str]:
    """Pairs electrodes with sites of the 10-10 system, the closest first. The rest get none."""
    radii = np.linalg.norm(list(cap.values()), axis=1)
    ideal = _read("easycap-M1", "")
    is_sphere = np.ptp(radii) < 0.02 * radii.mean()
    real = ideal if is_sphere else _read(standard_montage_name(), "")
    sites = [site for site in ideal if is_site(site) and site in real]
    ours, theirs = (np.array(one) for one in (list(cap.values()), [real[site] for site in sites]))
    cosines = ours @ theirs.T / np.outer(radii, np.linalg.norm(theirs, axis=1))
    labels, found = list(cap), dict[str, str]()
    for row, column in zip(
        *np.unravel_index(np.argsort(-cosines, axis=None), cosines.shape), strict=True
    ):
        is_free = labels[row] not in found and sites[column] not in found.values()
        if is_free and cosines[row, column] >= np.cos(np.radians(NEAR_DEG)):
            found[labels[row]] = sites[column]
    return found
