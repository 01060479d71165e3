version: 1
lab:
  monitor:
    screen: 0
    fullscreen: false
    window_px:
    - 640
    - 480
    refresh_hz: 60.0
    width_cm: 53.1
    distance_cm: 50.0
    lag_ms: 0.0
    commentary: false
    photodiode: null
    patch: false
  console:
    enabled: true
    host: 127.0.0.1
    port: 0
    open_browser: true
    review: true
  sound:
    device: null
    volume: 1.0
    lag_ms: 0.0
    optional: false
  tuio:
    enabled: false
    host: 127.0.0.1
    port: 3333
  gaze:
    x: gaze_x
    y: gaze_y
    pupil: pupil
    unit: deg
    confidence: auto
    min_confidence: 0.6
    on_screen: false
  fnirs:
    distance_mm: 30.0
    distances_mm: {}
    unit: auto
  stimulator:
    device: manual
    port: null
    baud: 9600
    trigger: unknown
    start_bytes: '01'
    stop_bytes: '00'
    rest_bytes: auto
    pulse_ms: 10.0
    stopped_reply: null
  triggers:
    device: none
    port: null
    baud: 115200
    pulse_ms: 5.0
    ends_pulse: true
    lag_ms: 0.0
  button_box:
    port: null
    baud: 115200
    sends: characters
  eye_tracker:
    model: none
    settings: {}
    calibration_points: '9'
    max_error_deg: 1.0
    drift_check: true
  timing:
    microphone: null
    trigger: null
    max_lag_ms: 2.0
    max_jitter_ms: 2.0
    max_loop_ms: 100.0
  line_hz: 50.0
  streams:
    eeg:
      name: null
      type: EEG
      source_id: null
      host: null
      board: null
      port: null
      board_settings: {}
      recorded_elsewhere: false
      optional: false
      unit: auto
      scale_uv: null
      labels: null
      montage: null
      manufacturer: null
      model: null
      reference: null
      ground: null
      cap: null
      kinds: {}
      rate_hz: null
      max_jitter_ms: 100.0
    gaze:
      name: null
      type: Gaze
      source_id: null
      host: null
      board: null
      port: null
      board_settings: {}
      recorded_elsewhere: false
      optional: true
      unit: auto
      scale_uv: null
      labels: null
      montage: null
      manufacturer: null
      model: null
      reference: null
      ground: null
      cap: null
      kinds: {}
      rate_hz: null
      max_jitter_ms: 100.0
    fnirs:
      name: null
      type: NIRS
      source_id: null
      host: null
      board: null
      port: null
      board_settings: {}
      recorded_elsewhere: false
      optional: true
      unit: auto
      scale_uv: null
      labels: null
      montage: null
      manufacturer: null
      model: null
      reference: null
      ground: null
      cap: null
      kinds: {}
      rate_hz: null
      max_jitter_ms: 100.0
  stream_wait_s: 3.0
  stall_ms: 500.0
  response_keys:
  - space
  response_buttons: []
  allocation_folder: null
  signal_check: true
simulation:
  effect: 8.0
  responses: []
  signals: []
  person: 0
  rate_hz: 100.0
  channels:
  - Cz
  - Pz
  - PO7
  - PO8
  alpha_hz: 10.0
  reading_s: 0.0
  free_text: HELLO
  away_s: 0.0
  slowing_ms: 0.0
  written_answer: No special strategy.
  waiting_s: 5.4
  stop_ms: 200.0
  speed: 1.0
  speed_change: 1.0
  tracker_s: null
  after_effect: 0.0
  learning: 0.0
  drift: 0.0
  artefacts: level
  display_lag_ms: 0.0
  sound_lag_ms: 0.0
  trigger_lag_ms: 0.0
studies:
  speller:
    paradigm: speller
    script: ''
    settings: {}
    sound: false
    description: P300 speller with calibration, copy spelling and free spelling
    channels: null
    events: {}
    participant_fields: {}
    trigger_codes: {}
    flicker: null
    texts:
      screen_continue: Press the space bar or tap to continue.
      screen_wait: One moment, please.
      screen_signal_lost: The recording has been interrupted. Please sit still; we will go on shortly.
      screen_signal_check: Signal check
      screen_signal_good: All channels look good.
      screen_signal_flat: 'Flat: {channels}'
      screen_signal_noisy: 'Noisy: {channels}'
      screen_signal_line_noise: 'Mains hum: {channels}'
      screen_experimenter: Please wait for the experimenter.
      screen_experimenter_keys: 'Experimenter: {keys}'
      screen_flicker: This session has flashing pictures. The experimenter confirms that you have been
        asked about epilepsy and about sensitivity to flashing light, and that you may take part.
      screen_paused: A short pause. Please stay in your seat.
      screen_gaze_calibration: Next, the eye tracker learns where you look. Keep your head still.
      screen_gaze_points: Look at the middle of the dot until it moves or vanishes.
      screen_goodbye: That is the end of the session. Thank you!
      form_confirm: Next
      form_scale_hint: Click or tap the line, or use the arrow keys. Enter goes on.
      form_choice_hint: Click or tap an answer, or press its number. Enter goes on.
      form_text_hint: Type, or tap the letters. Enter goes on.
      form_keyboard: qwertyuiop asdfghjkl' zxcvbnm,.?
      form_fatigue: How tired do you feel?
      form_fatigue_low: 0, not tired
      form_fatigue_high: 10, extremely tired
      tlx_intro: Please rate the block that you have just finished.
      tlx_low: Very low
      tlx_high: Very high
      tlx_good: Perfect
      tlx_poor: Failure
      tlx_pair: Which of these two added more to your workload?
      tlx_mental: Mental demand
      tlx_mental_question: How much thinking, remembering and searching did it take?
      tlx_physical: Physical demand
      tlx_physical_question: How much did it ask of your body?
      tlx_temporal: Temporal demand
      tlx_temporal_question: How pressed for time did you feel?
      tlx_performance: Performance
      tlx_performance_question: How well do you think you did?
      tlx_effort: Effort
      tlx_effort_question: How hard did you have to try?
      tlx_frustration: Frustration
      tlx_frustration_question: How annoyed, stressed or discouraged did you feel?
      speller_welcome: 'You will spell by paying attention.


        Groups of letters will flash. Look at the letter that you want, and count silently each time it
        lights up. Sit still, and try to blink only in the pauses.


        If the flashing makes you feel unwell, tell the experimenter at once.'
      speller_calibration: 'First, the computer has to learn your brain''s response.


        Attend to the letter in parentheses above the matrix. Nothing will be written yet.'
      speller_calibrated: 'Calibration is done. Expected accuracy:


        {accuracies}'
      speller_accuracy_line: '{repetitions} × each group:  {percent}%'
      speller_copy: 'Copy the text above the matrix, attending to the letter in parentheses.


        If a wrong letter appears, just go on to the next.'
      speller_free: 'Now write whatever you like. Choose ← to delete a letter.


        Press Enter when you have finished.'
      speller_words: 'Some cells offer whole words. Attend to one as you would to a letter, and it is
        written with a space after it.


        ← takes back the last letter or word.'
      speller_confidence: '{percent}% sure'
      speller_unsure: unsure ({percent}%)
      speller_away: Waiting for you
      speller_break: Your concentration seems to be fading. Take a short break if you like.
      stories_ear_check: Put on the headphones. In which ear do you hear the beeps?
      stories_left: Left
      stories_right: Right
      stories_wrong_ear: The beeps were sent to the other ear. Turn the headphones around, or tell the
        experimenter.
      stories_medium: 'You will hear two stories at once, one in each ear.


        Ignore them, and copy the text above the matrix.'
      stories_high: 'You will hear two stories at once, one in each ear.


        Follow both, while you copy the text above the matrix.'
      stories_listen: Please wait for the stories to end.
      stories_questions: 'Now some questions on the stories.


        If you do not know an answer, choose one anyway and mark it as a guess.'
      stories_guessed: I guessed (key 0)
    matrix:
    - ABC
    - DEF
    - GHI
    flash_groups: lines
    flash_ms: 50.0
    dark_ms: 50.0
    repetitions: 2
    pause_s: 0.9
    calibration_words:
    - AE
    copy_words:
    - H
    free_letters: 0
    backspace_cell: '9'
    language: ''
    language_model: ''
    flat_share: 0.1
    word_cells: ''
    max_away_s: 0.0
    decoder:
      model: swlda
      as_epochs: false
      adapt: false
      highpass_hz: 0.1
      lowpass_hz: 30.0
      epoch_ms: 800.0
      feature_rate_hz: 20.0
      p_enter: 0.1
      p_remove: 0.15
      max_features: 60
    dynamic_stopping:
      enabled: false
      threshold: 0.95
      min_repetitions: 1
      max_repetitions: 15
    state_monitor:
      enabled: false
      channel: Pz
      window_letters: 10
      p300_drop: 0.5
      alpha_rise_db: 3.0
    dichotic:
      enabled: false
      blocks_each: 5
      letters: 25
      words:
      - WATER
      - LIGHT
      - MUSIC
      - HOUSE
      - PLANT
      - QUICK
      - JUMBO
      - FROZE
      - VIXEN
      - GLOBE
      - CHAIR
      - STORM
      - BREAD
      - NIGHT
      - FIELD
      - CLOUD
      - RIVER
      - SMILE
      - TRAIN
      - WHEAT
      manifest: null
      story_s: 300.0
      loop_stories: true
      lead_s: 10.0
      tlx: true
