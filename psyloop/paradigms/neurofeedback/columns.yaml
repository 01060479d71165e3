# This paradigm's columns of trials.csv, as `name: unit | meaning`.
phase: text | rest_open, rest_closed, feedback, transfer or rest_after
value: as the measure | The mean of the rewarded measure, while it was not held
threshold: as the measure | The threshold at the end of the trial
held: share | Of the trial, for which an artefact held the feedback
passed: share | Of the rest of it, for which the person's own signal would have been rewarded
points: count | The points that were shown
