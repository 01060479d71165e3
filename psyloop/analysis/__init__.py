"""From runs and the study's analysis file to results and statistics. Nothing here draws."""
