"""What the study that the attention tasks follow found."""

SOURCE = "Schneider et al. (2018)"
REFERENCES = (
    "Mathôt, S., Melmi, J.-B., van der Linden, L., and Van der Stigchel, S. (2016). The "
    "mind-writing pupil. PLoS ONE, 11, e0148805.",
    "Schneider, C., Pereira, M., Tonin, L., & Millán, J. d. R. (2018). Real-time EEG "
    "feedback on alpha power lateralization leads to behavioral improvements in a covert "
    "attention task. Preprint; published in 2020 in Brain Topography, 33, 48–59.",
    "Kasten, F. H., Dowsett, J., & Herrmann, C. S. (2016). Sustained aftereffect of α-tACS "
    "lasts up to 70 min after stimulation. Frontiers in Human Neuroscience, 10, 245.",
)
VALIDITY_MS = 140
ACCURACY = {
    "baselined LI": 54.5,
    "raw LI": 60.0,
    "multivariate": 61.9,
    "pupil": 59.0,
    "EEG + pupil, LDA": 63.8,
}
MEANS = {
    "Accuracy (%)": ACCURACY,
    "Validity effect (ms)": dict.fromkeys(("pre", "day 1", "day 2", "day 3"), float(VALIDITY_MS)),
}
