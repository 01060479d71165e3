# The columns that every trials.csv and export has, as `name: unit | meaning`.
study: text | The study's name in the protocol file
participant: text | The participant's ID
session: count | The session, from 1
source: text | lsl for a person, sim for a simulated participant, or replay
run_status: text | complete, aborted, failed or interrupted
run_usable: 0 or 1 | 0 if a study's report leaves the run out; the table of runs gives the reason
signal_damaged: 0 or 1 | 1 if the recording has lost some of the trial, which reports then leave out
condition: text | The experimental condition; empty where there is none
superseded: 0 or 1 | 1 if the trial's block was interrupted, and run again after a resume
trial: count | The trial's number in the run, from 1
block: count | The block's number in the run, from 1
start_time: s | When the trial began, on the LSL clock
end_time: s | When it ended, on the LSL clock
late_frames: count | Frames that came more than 1.5 periods after the one before
analysis_excluded: 0 or 1 | Whether the study's statistics leave out this trial, or its whole run
exclusion_reason: text | Why they do
