neurofeedback_welcome: >-
  In this session you learn to change your own brain activity. The feedback grows when it changes in the
  right way, and you earn points while it stays above the mark.


  Blinking and tensing muscles earn nothing: they freeze the feedback for a moment.
neurofeedback_rest_open: Rest with your eyes open, and look at the cross.
neurofeedback_rest_closed: Go on, and then rest with your eyes closed until you hear a tone.
neurofeedback_feedback: Make the feedback grow, and keep it there. Try out what works for you.
neurofeedback_transfer: Now there is no feedback. Look at the cross, and do what worked best.
neurofeedback_rest_after: Rest once more with your eyes open. Do not try to change anything.
neurofeedback_points: "Points: {points}"
neurofeedback_strategy: What did you do to make the feedback grow?
neurofeedback_motivation: How motivated were you today?
neurofeedback_not_at_all: Not at all
neurofeedback_very: Very
neurofeedback_guess: Which kind of feedback do you believe you had?
neurofeedback_guess_real: The real training
neurofeedback_guess_control: The control training
