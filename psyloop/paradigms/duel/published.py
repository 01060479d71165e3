"""What the study that the duel follows found."""

SOURCE = "Schultze-Kraft et al. (2016)"
REFERENCES = (
    "Schultze-Kraft, M., Birman, D., Rusconi, M., Allefeld, C., Görgen, K., Dähne, S., "
    "Blankertz, B., & Haynes, J.-D. (2016). The point of no return in vetoing self-initiated "
    "movements. Proceedings of the National Academy of Sciences, 113, 1080–1085.",
)
NO_RETURN_MS, WAITING_S, MOVEMENT_MS = 200, 5.4, 316
MEANS: dict[str, dict[str, float]] = {
    "Missed (%)": {"I": 66.5, "II": 31.9, "III": 30.8},
    "Predicted (%)": {"I": 1.2, "II": 19.5, "III": 22.8},
    "Aborted (%)": {"I": 2.2, "II": 15.2, "III": 16.3},
    "Ambiguous (%)": {"I": 30.1, "II": 33.5, "III": 30.0},
    "Waiting (s)": {"I": 6.0, "II": 5.46, "III": 4.91},
    "Movement (ms)": {"I": 345, "II": 305, "III": 303},
}
