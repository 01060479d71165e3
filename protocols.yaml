# yaml-language-server: $schema=protocols.schema.json
# psyloop's protocols: your lab's set-up, then the studies. Keys carry their unit, and paths are
# relative to this file. After an edit, `psyloop check` validates it and shows each study's plan.
version: 1

lab:
  line_hz: 50                  # mains frequency: 50 or 60
  monitor:
    screen: 0                  # which screen the participant sees
    fullscreen: true           # pilot runs always use a window
    window_px: [1280, 720]
    width_cm: 53.1             # of the picture; with the distance, it sets sizes in degrees
    distance_cm: 50
  console:                     # the experimenter's page in the browser
    enabled: true
    host: 127.0.0.1            # for another computer: this one's address in the lab's network
  sound:
    device:                    # part of an output's name; empty for the default
    volume: 1
  tuio:                        # multi-touch for the screw game
    enabled: false
    port: 3333
  stimulator:                  # for tACS; read docs/tacs.md first
    device: manual             # manual, serial or simulated
    # trigger: start_only      # for serial: start_and_stop, start_only or toggle; see its manual
  # triggers: {device: serial, port: COM4}  # a code for each stimulus; see docs/equipment.md
  # button_box: {port: COM5}
  # eye_tracker: {model: eyelink}           # or tobii, gazepoint, pupil_core, mouse
  streams:                     # every stream listed here is recorded
    eeg:
      type: EEG                # add `name:` if several have it; `psyloop streams` shows them
      unit: auto               # V, mV or uV, if the stream does not say
      # board: cyton           # a BrainFlow board in place of LSL, with its `port: COM3`
      # labels: [Fz, Cz, Pz]   # if the stream has none
      # kinds: {Aux1: emg}     # what a channel carries, if its label does not say
    gaze: {type: Gaze, optional: true}
    fnirs: {type: NIRS, optional: true}
    # buttons: {name: Pedal}   # a pedal or button box that sends LSL
  gaze: {x: gaze_x, y: gaze_y, pupil: pupil, unit: deg}  # its channels; deg, px or norm
  response_keys: [space]       # keys that count as the pedal or the response button

simulation:                    # the participant of `--source sim`
  effect: 1                    # scales what there is to decode; 0 is chance

studies:
  speller:
    paradigm: speller
    description: P300 speller with calibration, copy spelling and free spelling
    texts: builtin             # what the participant reads; name a file to translate it
    channels:                  # empty for all EEG channels, or such as [Fz, Cz, Pz, PO7, PO8]
    matrix: [ABCDEF, GHIJKL, MNOPQR, STUVWX, YZ1234, 56789_]
    flash_ms: 62.5             # about 5 flashes a second: screen for photosensitivity
    dark_ms: 125
    repetitions: 5             # of each row and column, for one letter
    pause_s: 3                 # between letters
    calibration_words: [BRAIN, POWER]
    copy_words: [PSYCHOPY, LOOP]
    free_letters: 10           # at most; 0 leaves free spelling out
    backspace_cell: 9          # this cell deletes in free spelling
    decoder:
      model: swlda             # swlda (published), lda, toeplitz, riemann, blend, or auto
      highpass_hz: 0.1
      lowpass_hz: 30
      epoch_ms: 800
      feature_rate_hz: 20
      p_enter: 0.10            # swlda adds a feature below this p-value,
      p_remove: 0.15           # drops one above this,
      max_features: 60         # and stops here
    dynamic_stopping:          # end a letter as soon as the decoder is sure enough
      enabled: false
      threshold: 0.95
      min_repetitions: 1
      max_repetitions: 15
    state_monitor:             # offer a break when the P300 falls or alpha rises
      enabled: false

  speller_dichotic:
    extends: speller
    description: Spelling under two stories at once, with workload and fatigue measures
    dichotic:
      enabled: true
      blocks_each: 5           # of medium workload (ignore the stories) and of high (follow both)
      letters: 25
      manifest: builtin        # two short pairs, for trying out; list your own for a study
      story_s: 300
      lead_s: 10               # from the start of the stories to the first flash

  speller_fast:
    extends: speller
    description: Speller with no calibration, a language prior, word completion and checkerboard
    matrix: [ABCDEF+, GHIJKL-, MNOPQR=, STUVWX/, YZ12340, 56789_<]
    flash_groups: checkerboard # neighbours never flash together
    dark_ms: 62.5              # 8 flashes a second: screen for photosensitivity
    copy_words: [HELLO THERE, HOW ARE YOU]
    free_letters: 30
    backspace_cell: <
    word_cells: +-=/           # these offer whole words in free spelling
    max_away_s: 120            # type nothing while the person looks away, for this long at most
    language: en               # de, any other of wordfreq, or a text file; needs the extra `language`
    # language_model: distilbert/distilgpt2  # predicts the next word; needs the extra `neural`
    decoder: {model: unsupervised}           # or calibrate, and go on with {model: auto, adapt: true}
    dynamic_stopping: {enabled: true, min_repetitions: 0, max_repetitions: 10}

  speller_adaptive:
    extends: speller
    description: Speller that gives a tired user more repetitions, and offers a break
    copy_words: [THE_QUICK_BROWN, FOX_JUMPS_OVER, THE_LAZY_DOG]
    free_letters: 0
    state_monitor: {enabled: true, adapts: true, repetitions: [3, 12]}
    simulation: {tiring: 0.04}

  duel:
    paradigm: duel
    description: Duel game in which a readiness potential turns the light red
    texts: builtin
    blocks_per_stage: 2        # of three stages: random, predicted unawares, predicted knowingly
    block_s: 600
    min_wait_s: 2              # an earlier press is flagged
    random_red_s: [2, 18.5]    # when the light turns red in stage I
    stop_s: 1                  # a press this soon after red loses
    silent_share: 0.4          # of trials whose prediction leaves the light green
    decoder:
      reference: average       # average (published), laplacian, or none
      highpass_hz: 0           # a causal high-pass against drift; 0 (published) is none

  screw:
    paradigm: screw
    description: Screw-triplet touch game at low and high workload
    texts: builtin
    calibration:               # three runs: practice, then a staircase for each pace
      run_s: 300
      low_errors: 0.10
      high_errors: 0.225
    runs: 4
    blocks: 16                 # in each run; low first, then alternating
    block_s: 90
    colour_keys: [a, s, d, f]  # from the lowest button
    noise_level: 0.3           # factory noise; 0 is silence
    noise_file:                # a recording to loop; empty for synthesised noise
    index:                     # the live workload index, also sent over LSL
      model: SFCla             # SFCla, ChCla, ChUns or SFUns
      window_s: 10

  screw_adaptive:
    extends: screw
    description: The same game, paced by the workload index
    runs: 2
    adaptive:
      enabled: true
      set_point: 0.5           # 0 is the low calibration run's index, 1 the high one's
      limits: [0.5, 1.5]       # factors on the high pace

  nback:
    paradigm: nback
    description: Auditory 0-back and 2-back, alone or beside another task
    texts: builtin
    blocks_each: 5
    block_s: 240
    digit_s: 2.5
    target_share: 0.3
    start_on: key              # key, time, or marker: from a stream in lab.streams

  nback_index:
    extends: nback
    description: The n-back trains a live workload index, which then follows another task
    blocks_each: 4
    block_s: 120
    index:
      enabled: true
      training_pairs: 3
      model: beamformer        # it adapts to the other task; or SFCla, ChCla, auto
      follow_s: 300

  cvsa_feedback:
    paradigm: cvsa
    description: Covert attention with real and sham colour feedback, over three days
    texts: builtin
    days:                      # `valid` runs have no invalid cues, and `mixed` ones have some
      - [practice, valid, valid, valid, valid]
      - [mixed, feedback, feedback, mixed]
      - [mixed, feedback, feedback, mixed]
    days_apart: 7
    sham: true                 # after day 1, `psyloop allocate cvsa_feedback` draws the order
    trials: 80
    trial:
      attention_s: [1, 5]
      invalid_share: 0.2
      central_share: 0.2       # cues that say to stay central; the study does not give their share
      eccentricity_deg: 12
      tricolor: false          # a black and a white side, so that the pupil shows attention
    feedback:
      channels: [PO7, PO8]
      band_hz: [8, 14]
      duration_s: [2, 20]
      mean_s: 10               # while the colour stays grey

  cvsa_tricolor:
    paradigm: cvsa
    description: Covert attention decoded from EEG and pupil size
    texts: builtin
    days: [[mixed, mixed, mixed, mixed]]
    trial:
      tricolor: true
      central_share: 0.2

  cvsa_fnirs:
    paradigm: cvsa
    description: Covert attention decoded from EEG and fNIRS
    texts: builtin
    days: [[valid, valid, valid, valid]]
    trials: 20
    fnirs: true
    trial:
      beep: true
      fixation_s: [2, 2]
      cue: arrow
      central_share: 0.2
      attention_s: [6, 10]
      target: dot
      rest_s: [10, 10]
      colours: false

  cvsa_select:
    paradigm: cvsa
    description: Selecting a side by attention, from alpha and the pupil together
    texts: builtin
    days: [[tagged, tagged, select, select]]
    trials: 16
    selection: {signals: [alpha, pupil], threshold: 0.9, longest_s: 30}
    trial: {background_lightness: 50, ink_lightness: 75, colours: false, cue_ms: 500}
    simulation: {pupil_noise: 10}  # as much as real pupils wander

  cvsa_triggered:
    paradigm: cvsa
    description: Targets that appear when attention is good, against targets after the same wait
    texts: builtin
    days: [[practice, valid, valid, triggered, triggered, triggered]]
    trials: 60
    triggered: {percentile: 80, control_share: 0.4}
    trial: {left_share: 0.5}   # weight the cues to one side here
    simulation: {attention_benefit: 0.15}

  cvsa_training:
    extends: cvsa_feedback
    description: Ten sessions of attention feedback, against a yoked sham group
    days:
      - [valid, valid, mixed, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, feedback]
      - [feedback, mixed]
    days_apart: 1
    sham: false
    design:
      sessions: 10
      between: {group: [real, sham]}
      yoke: {sham: real}
      blind: [group]
    simulation: {learning_rate: 1}

  pinwheel:
    paradigm: pinwheel
    description: A turning checkerboard, to check that fNIRS sees visual cortex
    texts: builtin
    sizes: [0.8, 0.98]         # a run each, as shares of the screen's height
    trials: 10

  tacs:
    paradigm: tacs
    description: Double-blind tACS at and above the alpha frequency, in two sessions
    texts: builtin
    conditions: [at_alpha, above_alpha]  # or no_current in place of either
    days_apart: 7              # an earlier second session needs a logged reason
    rest_s: 60
    trials: 120                # clean attention trials, before and again after
    stimulation:               # refused past 2000 µA or 1800 s, or with ramps under 1 s
      current_ua: 1000         # peak to peak
      duration_s: 1200
      ramp_s: 3
      above_factor: 2.3        # × the individual alpha frequency
    ring:
      turns: 40

  imagery:
    paradigm: imagery
    description: Imagined hand movements that steer a cursor
    texts: builtin
    classes: [left, right]     # you can add feet, tongue or rest
    calibration_blocks: 2
    feedback_blocks: 3
    trials_each: 15            # of each class, in each block
    imagery_s: 4
    model: auto                # auto or csp
    practice: 4

  ssvep:
    paradigm: vep
    description: Speller whose keys flicker at their own frequencies
    texts: builtin
    code: ssvep                # it flickers: screen for photosensitivity
    contrast: 1                # lower is gentler on the eyes, and slower
    copy_words: [PSYCHOPY, LOOP]
    free_letters: 10
    longest_s: 4.2
    threshold: 0.99            # stop as soon as one key is this probable
    practice: 2

  cvep:
    extends: ssvep
    description: Speller whose keys flash their own codes; it calibrates in about a minute
    code: cvep
    calibration_trials: 15

  neurofeedback:
    paradigm: neurofeedback
    description: Six double-blind sessions of raising the sensorimotor rhythm, against a yoked sham
    texts: builtin
    reward:
      measure: amplitude       # amplitude, ratio, asymmetry, coherence or decoder
      channels: [Cz]
      source: channel          # channel, laplacian or ssd
      band_hz: [12, 15]
      direction: up
      threshold: {rule: percentile, share: 0.4}   # fixed, z, percentile or staircase
    # inhibit: [{channels: [Cz], band_hz: [4, 7]}]
    delay_ms: 100
    display: bar               # bar, disc, picture or sound
    blocks: 6
    trials: 6                  # of 30 s, in each block
    design:
      sessions: 6
      between: {group: [real, sham]}
      yoke: {sham: real}
      blind: [group]
    simulation: {learning_rate: 1}

  neurofeedback_theta:
    extends: neurofeedback
    description: The same for frontal-midline theta
    reward: {channels: [Fz], band_hz: [4, 8]}

  neurofeedback_alpha:
    extends: neurofeedback
    description: The same for individual upper alpha
    reward: {channels: [P3, Pz, P4, O1, O2], band_hz: [0, 2], from_alpha: true}
