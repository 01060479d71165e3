version: 1
lab:
  monitor:
    screen: 0
    fullscreen: false
    window_px:
    - 640
    - 360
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
    optional: true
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
  effect: 1.0
  responses: []
  signals: []
  person: 0
  rate_hz: 100.0
  channels:
  - Fz
  - Cz
  - Pz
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
  nback:
    paradigm: nback
    script: ''
    settings: {}
    sound: false
    description: Auditory 0-back and 2-back, alone or beside another task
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
      nback_welcome: 'You will hear digits. Press the button as soon as one is a match.


        After one low beep, the match is the digit {digit}.


        After two high beeps, it is a digit that is the same as {back} digits before.'
      nback_easy: Press for every {digit}.
      nback_hard: Press when a digit is the same as {back} digits before.
    blocks_each: 1
    block_s: 8.0
    back: 2
    digit_s: 1.5
    target_share: 0.3
    fixed_digit: 5
    digits_language: en
    digits_folder: null
    start_on: key
    start_marker: null
    break_s: 15.0
    epoch_s: 60.0
    own_model: ''
    transfer:
      epoch_s: 60.0
      memory: 0.9
      region: []
