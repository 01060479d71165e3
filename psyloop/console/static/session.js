// The view of a running session, and its controls.

let state = { status: "starting" }, electrodes = [], ownAlert = "", asking = null, toggled = 0;
const isLive = () => ["starting", "running", "paused"].includes(state.status);

async function command(action, value = "", { block, turn } = state) {
  try {
    await post("command", { action, value, block, turn });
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
  if (live && state.is_signal_lost && !state.alerts?.length) found.push({ text: "The signal is lost. The task waits for it." });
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
  const refusals = state.refusals ?? {}, isPaused = state.status === "paused" || state.is_pausing;
  const allow = (id, reason) => Object.assign(byId(id), { disabled: Boolean(reason), title: reason || "" });
  byId("controls").hidden = !isLive();
  byId("pause").textContent = isPaused ? "Go on" : "Pause";
  allow("pause", !isPaused && refusals.pause);
  allow("repeat", refusals.repeat_previous && refusals.repeat);
  allow("skip", refusals.skip);
  allow("recalibrate", refusals.redo);
  byId("back").hidden = isLive() || location.hash !== "#started";
  followDialog();
  const eeg = state.markable ?? [];
  update("channel", eeg, () => eeg.map((label) => make("option", { value: label }, label)));
  byId("mark").textContent = state.marked?.includes(byId("channel").value) ? "Use again" : "Mark bad";
  byId("mark").disabled = !eeg.length || !isLive();
  byId("note").disabled = !isLive();
}

function showSession() {
  const say = (id, text) => update(id, text, String), tidy = (cell) => /^-?\d+\.\d{4,}$/.test(cell) ? (+cell).toFixed(3) : String(cell);
  const source = { sim: " · simulated", replay: " · replay" }[state.source] ?? "";
  say("who", state.study ? `${state.study} · ${state.participant} · session ${state.session}${source}` : "Starting…");
  say("status", state.is_pausing && isLive() ? "about to pause" : state.status);
  byId("status").className = `pill ${state.status}`;
  say("block", state.block ? `${state.block} of ${state.blocks}${state.block_name ? `, ${state.block_name}` : ""}` : "–");
  say("trial", state.trial || "–");
  say("left", state.seconds_left == null || !isLive() ? "–" : clock(state.seconds_left));
  say("late", state.frames ? `${state.late_frames} of ${state.frames}` : "–");
  say("decoder-name", state.decoder?.name ?? "Decoder");
  const amount = (value, digits, unit) => value == null ? "–" : `${value.toFixed(digits)} ${unit}`;
  update("streams", (state.streams ?? []).map((one) => [one.role, amount(one.rate_hz, 1, "Hz"), amount(one.delay_ms, 0, "ms"), String(one.gaps)]),
    (rows) => tableRows(["Stream", "Rate", "Delay", "Gaps"], rows));
  update("trials", state.trials ?? [], (trials) => {
    if (!trials.length) return tableRows(["No trial has been finished yet."], []);
    const keys = Object.keys(trials.at(-1)).filter((key) => key !== "superseded");
    const cells = (one) => [...keys.map((key) => tidy(one[key] ?? "")), one.superseded && faint("superseded", "span")];
    return tableRows([...keys, ""], trials.map(cells).reverse());
  });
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

// The run says what each action would cost. A dialog closes once it is no longer about this block.
function confirmed(title, choices) {
  const meant = state, possible = Object.entries(choices).filter(([action]) => !state.refusals?.[action]);
  const offers = possible.map(([action, label]) => [label, async () => {
    if (await command(action, "", meant) && action !== "end") command("focus");
  }]);
  const told = possible.map(([action, label]) => make("p", {}, possible.length > 1 && make("b", {}, `${label}: `), make("span", { action })));
  asking = { meant, form: openDialog(title, told, Object.fromEntries(offers)), isEnding: "end" in choices };
  followDialog();
}

function followDialog() {
  if (!asking?.form.isConnected || !byId("dialog").open) return;
  const { meant, form, isEnding } = asking;
  for (const one of form.querySelectorAll("span")) one.textContent = state.consequences?.[one.action] ?? "";
  if (!isLive() || (!isEnding && (meant.block !== state.block || meant.turn !== state.turn))) byId("dialog").close();
}

function wireControls() {
  byId("pause").onclick = ({ detail, timeStamp }) => {
    if (detail > 1 || timeStamp - toggled < 400) return;  // a double click must not go on again
    toggled = timeStamp;
    command(state.status === "paused" || state.is_pausing ? "go_on" : "pause");
  };
  byId("repeat").onclick = () => confirmed("Repeat a block?", { repeat_previous: "Repeat the one before", repeat: "Repeat this block" });
  byId("skip").onclick = () => confirmed("Skip the rest of this block?", { skip: "Skip it" });
  byId("recalibrate").onclick = () => confirmed("Calibrate again?", { more: "Add more", redo: "Redo" });
  byId("end").onclick = () => confirmed("End the run?", { end: "End it" });
  byId("back").onclick = () => history.back();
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
      const isTyping = event.target.matches("input, textarea");
      if (event.key === " " && isLive() && !isTyping) event.preventDefault();
    });
  }
}
