"""The tACS field and the fNIRS sensitivity, against other codes and closed forms."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from psyloop.paradigms.shared.attention.sensitivity import Tissue
from psyloop.paradigms.tacs.field import SphericalHead
from psyloop.simulation.head import dipole_potentials
from tests.helpers import psyloop, refusal, sets

AXES = np.array([[0, 0, 1], [0.6, 0, 0.8], [0, -0.8, -0.6]])
AMPERES = np.array([1e-3, -0.25e-3, -0.75e-3])
POINTS = np.array([[0.01, 0.02, 0.06], [0.04, 0, 0.05], [-0.02, -0.03, 0.01]])


def test_a_uniform_sphere_has_the_field_that_the_closed_form_gives_by_reciprocity():
    head = SphericalHead(siemens_per_m=[0.3] * 4)
    radius = head.radii_m[-1]
    lead = dipole_potentials(
        AXES, np.repeat(POINTS / radius, 3, axis=0), np.tile(np.eye(3), (3, 1))
    )
    expected = -(AMPERES @ lead).reshape(3, 3) / (4 * np.pi * 0.3 * radius**2)
    np.testing.assert_allclose(
        head.field(POINTS, AXES, AMPERES, 1e-7), expected, rtol=1e-3, atol=1e-5
    )


def test_four_layers_have_the_field_of_mnes_forward_model_by_reciprocity():
    head = SphericalHead()
    radius, names = head.radii_m[-1], ["a", "b", "c"]
    with mne.use_log_level("error"):
        info = mne.create_info(names, 100, "eeg")
        info.set_montage(
            mne.channels.make_dig_montage(
                dict(zip(names, radius * AXES, strict=True)), coord_frame="head"
            )
        )
        sphere = mne.make_sphere_model(
            (0, 0, 0), radius, None, np.divide(head.radii_m, radius), head.siemens_per_m
        )
        sources = mne.setup_volume_source_space(pos={"rr": POINTS, "nn": np.eye(3)})
        lead = mne.make_forward_solution(info, None, sources, sphere, meg=False)["sol"]["data"]
    expected = -(AMPERES @ lead).reshape(3, 3)
    np.testing.assert_allclose(
        head.field(POINTS, AXES, AMPERES, 1e-6), expected, atol=0.02 * abs(expected).max()
    )


def test_the_estimate_is_for_the_sines_peak_and_for_the_montage_that_is_given(tmp_path):
    def estimate(*settings):
        return psyloop("estimate", "tacs", "--out", tmp_path, *sets(*settings))["field_v_per_m"]

    axes = np.array([[0, 0, 1.0], [0, -1.0, 0]])
    under = SphericalHead().field(0.076 * axes, axes, np.array([1e-3, -1e-3]), 113e-6)
    found = estimate("stimulation.electrodes={Cz: 2, Oz: -2}", "stimulation.current_ua=2000")
    assert found == pytest.approx(np.linalg.norm(under, axis=1).max(), rel=0.05)
    assert estimate("stimulation.electrode_mm2=3500") < estimate()
    assert "stimulation.electrodes" in refusal(
        "estimate", "tacs", *sets("stimulation.montage=Cz and Oz")
    )
    assert "must sum to 0" in refusal(
        "check", "tacs", *sets("stimulation.electrodes={Cz: 1, Oz: -0.5}")
    )


@pytest.mark.parametrize("mm", [20, 30, 40])
def test_the_sensitivity_sums_to_the_path_by_which_absorption_dims_the_light(mm):
    tissue, step = Tissue(), 1e-6
    darker = replace(tissue, absorption_per_mm=tissue.absorption_per_mm + step)
    light = [one.fluence(mm**2, 1 / tissue.scattering_per_mm) for one in (tissue, darker)]
    # The few percent that are missing lie between the skin and the extrapolated boundary.
    assert tissue.path_by_depth(mm).sum() == pytest.approx(
        np.log(light[0] / light[1]) / step, rel=0.08
    )


def test_a_wider_pair_sees_deeper(tmp_path):
    shares = psyloop(
        "estimate",
        "pinwheel",
        "--out",
        tmp_path,
        *sets("lab.fnirs.distances_mm={near: 8, far: 40}"),
    )
    near, usual, far = (
        shares["path_in_cortex_percent"][name] for name in ("near", "usual pair", "far")
    )
    assert near < 0.5 < usual < far < 20
