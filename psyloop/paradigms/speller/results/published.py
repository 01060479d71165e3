"""What the study that the speller follows found."""

SOURCE = "Käthner et al. (2014), under stories"
REFERENCES = (
    "Käthner, I., Wriessnegger, S. C., Müller-Putz, G. R., Kübler, A., & Halder, S. (2014). "
    "Effects of mental workload and fatigue on the P300, alpha and theta band power during "
    "operation of an ERP (P300) brain–computer interface. Biological Psychology, 102, "
    "118–129.",
    "Hart, S. G., & Staveland, L. E. (1988). Development of NASA-TLX (Task Load Index): "
    "Results of empirical and theoretical research. Advances in Psychology, 52, 139–183.",
    "Sosulski, J., & Tangermann, M. (2023). UMM: Unsupervised mean-difference maximization. "
    "arXiv:2306.11830.",
    "Townsend, G., et al. (2010). A novel P300-based brain–computer interface stimulus "
    "presentation paradigm: Moving beyond rows and columns. Clinical Neurophysiology, 121, "
    "1109–1120.",
)
P300_MS = 420
MEANS: dict[str, dict[str, float]] = {
    "Accuracy (%)": {"medium": 80, "high": 65.4, "copy spelling": 78},
    "Bits/min": {"medium": 14.41, "high": 10.38},
    "P300 (µV)": {"medium": 3.45, "high": 3.02},
    "Latency (ms)": {"medium": 428, "high": 416},
    "Answers right": {"medium": 3.01, "high": 4.28},
    "Tiredness (0 to 10)": {"before": 2.37, "after": 5.98},
}
