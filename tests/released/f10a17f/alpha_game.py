import numpy as np

from decoders import SlidingSpectrum
from experiments.runtime import instruct, launch


def run(rig, study):
    eeg = rig.signal("eeg", ["PO7", "Oz", "PO8"])
    spectrum = SlidingSpectrum(eeg.rate, len(eeg.channels), band_hz=(8, 12))
    disc = rig.screen.visual.Circle(radius=0.05, fillColor="teal", lineColor=None)

    def trial(task):
        levels = []
        rig.show("task", task)  # logged with the time of the next flip
        for _ in rig.frames(study.settings["trial_s"]):
            for density in spectrum.push(eeg.pull()).values:  # 16 a second, in µV²/Hz
                levels.append(10 * np.log10(density.mean()))
                disc.radius = np.clip(0.02 * levels[-1], 0.02, 0.45)
            disc.draw()
            rig.flip()
        return np.mean(levels)

    for task in rig.blocks(["relax", "calculate"]):
        instruct(rig, task)
        for _ in range(study.settings["trials"]):
            alpha_db = rig.attempt(trial, task)  # repeated if the stream breaks off
            rig.log.trial(condition=task, alpha_db=alpha_db)


if __name__ == "__main__":
    launch(run)
