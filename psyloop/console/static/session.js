// The view of a running session, and its controls.

let state = { status: "starting" }, electrodes = [], ownAlert = "";
const isLive = () => ["starting", "running", "paused"].includes(state.status);

async function command(action, value = "", block = state.block) {
  try {
    await post("command", { action, value, block });
    ownAlert = "";
    return true;
  } catch (error) {
    ownAlert = error.message;
    showAlerts();
    return false;
  }
}

function currentAlerts() {
  const found = [], live = isLive();
  if (state.is_stimulating && !live) found.push({ text: "STOP THE STIMULATOR NOW. The run has ended without confirming that it is off.", isAlarm: true });
  if (state.status === "killed") found.push({ text: "The run was killed. Its finished trials are saved, and it can be resumed." });
  if (state.status === "unreachable") found.push({ text: "The console does not answer. If the run goes on, use the keyboard: Y ends a pause, and Escape the run." });
  if (live && state.has_focus === false) {
    const text = `The participant's window does not have the keyboard, so it gets no key presses. ${state.focus_advice ?? ""}`;
    found.push({ text, action: state.focus_advice ? null : ["Give it back", "focus"] });
  }
  if (live && state.is_signal_lost) found.push({ text: "The signal is lost. The task waits for it." });
  const faults = Object.entries(live ? state.faults ?? {} : {}).filter(([label]) => !state.failed?.[label]);
  if (faults.length) {
    const listed = faults.slice(0, 10).map(([label, fault]) => `${label} (${fault})`).join(", ");
    found.push({ text: `Bad channels: ${listed}${faults.length > 10 ? ", and more" : ""}.` });
  }
  for (const { text, number } of state.alerts ?? []) found.push({ text, action: ["Dismiss", "dismiss", String(number)] });
  return ownAlert ? [...found, { text: ownAlert, action: ["Dismiss", "dismiss", "0"] }] : found;
}

function showAlerts() {
  const alerts = currentAlerts();
  document.title = `${alerts.length || state.prompt ? "⚠ " : ""}psyloop`;
  update("alerts", alerts, () => alerts.map(({ text, action, isAlarm }) => make(
    "div", { className: isAlarm ? "alert alarm" : "alert" }, make("p", {}, text),
    action ? button(action[0], () => command(...action.slice(1))) : null)));
}

function showPrompt() {
  const { prompt } = state;
  Object.assign(byId("prompt"), { hidden: !prompt, className: prompt?.is_alarm ? "alarm" : "" });
  if (!prompt) return;
  update("prompt", prompt.number, () => {
    const answer = (value) => command("answer", `${prompt.number}:${value}`);
    const facts = Object.entries(prompt.facts).map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, String(value))));
    const offers = Object.entries(prompt.choices).map(([key, label], n) => button(label, () => answer(key), n ? "" : "primary"));
    const typed = make("input", { ariaLabel: "Answer" });
    const text = make("p", {}, prompt.text, make("span", { id: "countdown", className: "faint" }));
    return [text, make("dl", {}, facts), ...(offers.length ? offers : [typed, button("Send", () => answer(typed.value), "primary")])];
  });
  byId("countdown").textContent = prompt.ends ? ` This rehearsal goes on in ${Math.ceil(prompt.ends - state.time)} s.` : "";
}

function showControls() {
  const refusals = state.refusals ?? {}, isPaused = state.status === "paused";
  const allow = (id, reason) => Object.assign(byId(id), { disabled: Boolean(reason), title: reason || "" });
  byId("controls").hidden = !isLive();
  byId("pause").textContent = isPaused ? "Go on" : "Pause";
  allow("pause", !isPaused && refusals.pause);
  allow("repeat", refusals.repeat_previous && refusals.repeat);
  allow("skip", refusals.skip);
  allow("recalibrate", refusals.redo);
  const eeg = (state.channels?.labels ?? []).filter((_, n) => state.channels.kinds[n] === "eeg");
  update("channel", eeg, () => eeg.map((label) => make("option", { value: label }, label)));
  byId("mark").textContent = state.marked?.includes(byId("channel").value) ? "Use again" : "Mark bad";
  byId("mark").disabled = !eeg.length || !isLive();
  byId("note").disabled = !isLive();
}

function showSession() {
  const say = (id, text) => update(id, text, String), tidy = (cell) => /^-?\d+\.\d{4,}$/.test(cell) ? (+cell).toFixed(3) : String(cell);
  const source = { sim: " · simulated", replay: " · replay" }[state.source] ?? "";
  say("who", state.study ? `${state.study} · ${state.participant} · session ${state.session}${source}` : "Starting…");
  say("status", state.status);
  byId("status").className = `pill ${state.status}`;
  say("block", state.block ? `${state.block} of ${state.blocks}${state.block_name ? `, ${state.block_name}` : ""}` : "–");
  say("trial", state.trial || "–");
  say("left", state.seconds_left == null || !isLive() ? "–" : clock(state.seconds_left));
  say("late", state.frames ? `${state.late_frames} of ${state.frames}` : "–");
  say("decoder-name", state.decoder?.name ?? "Decoder");
  const amount = (value, digits, unit) => value == null ? "–" : `${value.toFixed(digits)} ${unit}`;
  update("streams", (state.streams ?? []).map((one) => [one.role, amount(one.rate_hz, 1, "Hz"), amount(one.delay_ms, 0, "ms"), String(one.gaps)]),
    (rows) => tableRows(["Stream", "Rate", "Delay", "Gaps"], rows));
  update("trials", state.trials ?? [], (trials) => trials.length
    ? tableRows(Object.keys(trials[0]), trials.map((one) => Object.values(one).map(tidy)).reverse()) : tableRows(["No trial has been finished yet."], []));
  update("log", state.log ?? [], (log) => log.map(({ at, text }) => make(
    "li", {}, make("time", {}, at ? new Date(1000 * at).toLocaleTimeString([], { hour12: false }) : "earlier"), text)).reverse());
  showPrompt();
  showControls();
  electrodes = drawMap(state, byId("channel").value);
  drawSpectrum(state);
  drawDecoder(state);
}

async function showTraces() {
  const [low, high] = byId("band").value.split(","), seconds = +byId("seconds").value;
  const response = await ask("traces", { seconds, low, high, notch: +byId("notch").checked });
  drawTraces(state, new Float32Array(await response.arrayBuffer()), +byId("scale").value, seconds);
}

// The block is that of the moment of the click, in case it ends while the dialog is open.
async function confirmed(title, text, choices) {
  const { block, refusals = {} } = state;
  const possible = Object.fromEntries(Object.entries(choices).filter(([action]) => !refusals[action]));
  const action = await choose(title, make("p", {}, text), possible);
  if (action && await command(action, "", block) && action !== "end") command("focus");
}

function wireControls() {
  byId("pause").onclick = () => command(state.status === "paused" ? "go_on" : "pause");
  byId("repeat").onclick = () => confirmed("Repeat a block?", "Its trials so far stay in the files, marked as superseded.",
    { repeat_previous: "Repeat the one before", repeat: "Repeat this block" });
  byId("skip").onclick = () => confirmed("Skip the rest of this block?", "Its finished trials are kept.", { skip: "Skip it" });
  byId("recalibrate").onclick = () => confirmed("Calibrate again?", "The decoder is trained anew, and the present block starts over.",
    { more: "Add more", redo: "Redo" });
  byId("end").onclick = () => confirmed("End the run?", "Everything is saved, and it can be resumed.", { end: "End it" });
  byId("mark").onclick = () => command(state.marked.includes(byId("channel").value) ? "unmark" : "mark", byId("channel").value);
  byId("map").onclick = ({ offsetX, offsetY }) => {
    const distance = ({ at }) => Math.hypot(at[0] - offsetX, at[1] - offsetY);
    byId("channel").value = [...electrodes].sort((a, b) => distance(a) - distance(b))[0]?.label ?? "";
  };
  byId("note-form").onsubmit = async (event) => {
    event.preventDefault();
    if (byId("note").value.trim() && await command("note", byId("note").value.trim())) byId("note").value = "";
  };
  // The space bar is usually the participant's pedal, which reaches this page while it has the keyboard.
  for (const kind of ["keydown", "keyup"]) {
    addEventListener(kind, (event) => {
      const isTyping = event.target.matches("input");
      if (event.key === " " && isLive() && !isTyping) event.preventDefault();
    });
  }
}
