// What the check of the lab has found.

function capOf(channels, faults) {
  const shape = (tag, attributes, ...children) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  };
  const reach = Math.max(1.05, ...channels.map(({ place }) => Math.hypot(...place)));
  const dots = channels.map(({ label, place }) => shape(
    "circle", { cx: 46 * place[0] / reach, cy: -46 * place[1] / reach, r: 2.4, class: faults[label] ? "bad" : "good" }, shape("title", {}, label)));
  return shape("svg", { viewBox: "-52 -58 104 110", class: "cap", role: "img", "aria-label": "The channels on the cap" },
    shape("circle", { r: 50, class: "head" }), shape("path", { d: "M-6-50 0-57 6-50", class: "head" }), ...dots);
}

function streamFindings(stream, lab) {
  const isUsed = stream.role in (lab.streams ?? {}), placed = stream.channels.filter((one) => one.place);
  const rate = stream.true_rate_hz ? `${stream.true_rate_hz.toFixed(1)} Hz, ${counted(stream.gaps, "gap")}, ${Math.round(stream.delay_ms)} ms old on arrival.` : "It has no regular rate.";
  const kinds = [...new Set(stream.channels.map((one) => one.kind))].map((kind) => {
    const labels = stream.channels.filter((one) => one.kind === kind).map((one) => one.label);
    return faint([make("b", {}, `${labels.length} ${kind}: `), labels.join(", ")]);
  });
  return make("div", { className: "stream" }, placed.length > 0 && capOf(placed, lab.bad_channels ?? {}), make("div", {},
    make("p", {}, make("b", {}, stream.name), ` on ${stream.host} ${isUsed ? `is used as ${stream.role}` : "is not used"}. ${rate}`), kinds));
}

function labFindings(lab) {
  const { problems, notes, display, sound, devices, in_sight: streams = [] } = lab;
  const verdict = problems.length ? `The check has found ${counted(problems.length, "problem")}.`
    : notes.length ? `The check has found no problem, but read its ${counted(notes.length, "note")}.` : "The lab is ready.";
  const unseen = Object.entries(lab.streams ?? {}).filter(([role]) => !streams.some((one) => one.role === role));
  const facts = [
    display && ["Display", `${display.refresh_hz.toFixed(1)} Hz, ${display.timing === "vsync" ? "with" : "without"} vertical sync. ${display.late_frames} of ${display.frames} frames were late.`],
    sound && ["Sound", sound], ...Object.entries(devices).map(([name, told]) => [name.replace("_", " ").replace(/^./, (first) => first.toUpperCase()), told]),
    !Object.keys(devices).length && ["Devices", "No trigger box, button box or eye tracker is set up."],
    ...unseen.map(([role, one]) => [`Stream ${role}`, `${counted(one.channels, "channel")}${one.true_hz ? ` at ${one.true_hz.toFixed(1)} Hz` : ""}.`]),
    !streams.length && ["LSL", "No stream is in sight."],
  ].filter(Boolean);
  return make("div", { className: "stack" }, make("h1", {}, verdict), problems.map(problemOf), warningsOf([...notes, lab.advice].filter(Boolean)),
    streams.map((one) => streamFindings(one, lab)), make("div", {}, facts.map(([name, told]) => make("p", {}, make("b", {}, `${name}: `), told))));
}
