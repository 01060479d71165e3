// The canvases: traces, the head, the spectrum and the decoder.

const COLUMNS = 500, SERIES_S = 30;
const COLOUR = Object.fromEntries(["line", "ink", "faint", "accent", "good", "warn", "bad", "card"].map(
  (name) => [name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`)]));

function surface(id) {
  const canvas = byId(id), width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.textBaseline = "middle";
  const write = (text, x, y, align = "left", colour = COLOUR.faint, size = 11) => {
    Object.assign(pen, { textAlign: align, fillStyle: colour, font: `${size}px system-ui, sans-serif` });
    pen.fillText(text, x, y);
  };
  const line = (points, colour, lineWidth = 1) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth }).beginPath();
    points.forEach(([x, y]) => pen.lineTo(x, y));
    pen.stroke();
  };
  const say = (text) => write(text, width / 2, height / 2, "center", COLOUR.faint, 13);
  return { pen, width, height, write, line, say };
}

function colourOf(state, label, usual) {
  if (state.marked?.includes(label)) return COLOUR.faint;
  const fault = state.failed?.[label] || state.faults?.[label];
  return !fault ? usual : fault === "line noise" ? COLOUR.warn : COLOUR.bad;
}

// More than 32 channels stand in several strips, side by side.
function drawTraces(state, values, scaleUv, seconds) {
  const { pen, width, height, write, line, say } = surface("traces");
  const labels = state.channels?.labels ?? [];
  if (state.is_blinded) return say("Hidden during the stimulation, to keep you blind.");
  if (!labels.length || values.length !== 2 * COLUMNS * labels.length) return say("No signal yet.");
  const strips = Math.ceil(labels.length / 32), rows = Math.ceil(labels.length / strips);
  const pitch = (height - 16) / rows, across = width / strips, margin = 44, span = across - margin - 8;
  const perUv = Math.min(pitch, 60) / scaleUv;
  for (let strip = 0; strip < strips; strip++) {
    for (let second = 0; second <= seconds; second++) {
      const x = strip * across + margin + span * second / seconds;
      line([[x, 0], [x, height - 16]], "#20262f");
    }
  }
  labels.forEach((label, n) => {
    const left = Math.floor(n / rows) * across + margin, middle = (n % rows + 0.5) * pitch;
    const colour = colourOf(state, label, state.channels.kinds[n] === "eeg" ? "#8fb4d1" : COLOUR.good);
    write(label.slice(0, 7), left - 5, middle, "right", colourOf(state, label, COLOUR.faint), Math.min(11, pitch));
    Object.assign(pen, { strokeStyle: colour, lineWidth: 0.8 }).beginPath();
    let reached = -Infinity;
    for (let column = 0; column < COLUMNS; column++) {
      const at = 2 * (n * COLUMNS + column), x = left + span * column / COLUMNS;
      for (const value of Number.isNaN(values[at]) ? [] : [values[at], values[at + 1]]) {
        const y = middle - Math.max(-1.5 * pitch, Math.min(value * perUv, 1.5 * pitch));
        pen[column - reached > 5 ? "moveTo" : "lineTo"](x, y);
        reached = column;
      }
    }
    pen.stroke();
  });
  write(`−${seconds} s`, margin, height - 6);
  write(`${scaleUv} µV`, width - 14, height - 6, "right");
  line([[width - 9, height - 1], [width - 9, height - 1 - scaleUv * perUv]], COLOUR.ink, 2);
}

// Returns where each electrode is drawn. Those without a place stand in a row beneath the head.
function drawMap(state, chosen) {
  const { pen, width, height, line, say } = surface("map");
  if (!state.channels) return say(state.is_blinded ? "Hidden" : "No signal yet."), [];
  const { labels, kinds, places } = state.channels, eeg = labels.map((_, n) => n).filter((n) => kinds[n] === "eeg");
  const loose = eeg.filter((n) => !places[n]), perRow = Math.floor(width / 14), room = height - 14 * Math.ceil(loose.length / perRow);
  const reach = Math.max(1.05, ...eeg.map((n) => places[n] ? Math.hypot(...places[n]) : 0));
  const radius = Math.max(1, Math.min(width, room) / 2 - 9), [x, y] = [width / 2, room / 2 + 3];
  Object.assign(pen, { strokeStyle: COLOUR.line, lineWidth: 1.5 }).beginPath();
  pen.arc(x, y, radius, 0, 7);
  pen.stroke();
  line([[x - 8, y - radius], [x, y - radius - 9], [x + 8, y - radius]], COLOUR.line, 1.5);
  return eeg.map((n) => {
    const k = loose.indexOf(n), label = labels[n];
    const at = k < 0 ? [x + radius * places[n][0] / reach, y - radius * places[n][1] / reach]
      : [7 + 14 * (k % perRow), room + 7 + 14 * Math.floor(k / perRow)];
    const colour = colourOf(state, label, COLOUR.good), isFaulty = colour !== COLOUR.good;
    Object.assign(pen, { fillStyle: colour, strokeStyle: COLOUR.ink }).beginPath();
    if (isFaulty) pen.rect(at[0] - 5, at[1] - 5, 10, 10); else pen.arc(...at, 4, 0, 7);
    pen.fill();
    if (label === chosen) pen.stroke();
    return { label, at };
  });
}

function drawSpectrum({ spectrum }) {
  const { pen, width, height, write, line } = surface("spectrum");
  if (!spectrum) return;
  const top = spectrum.hz.at(-1), x = (hz) => 26 + (width - 32) * hz / top;
  const y = (db) => (height - 16) * (1 - (Math.max(-30, Math.min(db, 30)) + 30) / 60);
  const curve = (own) => own.map((db, n) => [x(spectrum.hz[n]), y(db)]);
  for (const db of [-20, 0, 20]) {
    line([[26, y(db)], [width, y(db)]], COLOUR.line);
    write(db, 21, y(db), "right");
  }
  line([...curve(spectrum.high), ...curve(spectrum.low).reverse()], "transparent");
  pen.fillStyle = "#6cb2e42b";
  pen.fill();
  line(curve(spectrum.middle), COLOUR.accent, 1.5);
  for (let hz = 10; hz < top; hz += 20) write(hz === 10 ? "10 Hz" : hz, x(hz), height - 6, "center");
  write("dB re 1 µV²/Hz", width, 7, "right");
}

function drawDecoder(state) {
  const { pen, width, height, write, line, say } = surface("output"), { decoder } = state;
  if (state.hides_condition) return say("Hidden, to keep you blind.");
  if (!decoder?.name) return say("No decoder is at work.");
  if (decoder.grid) {
    const down = height / decoder.grid.length, across = Math.min(width / decoder.grid[0].length, 2.6 * down);
    const left = (width - across * decoder.grid[0].length) / 2;
    return decoder.grid.forEach((row, r) => row.forEach((chance, c) => {
      pen.fillStyle = `rgb(108 178 228 / ${0.06 + 0.94 * chance})`;
      pen.fillRect(left + c * across + 1, r * down + 1, across - 2, down - 2);
      const text = [...(decoder.labels?.[r] ?? [])][c] ?? "";
      const shown = chance >= 0.1 && across > 52 ? `${text} ${Math.round(100 * chance)}%` : text;
      write(shown, left + (c + 0.5) * across, (r + 0.5) * down, "center", chance > 0.6 ? COLOUR.card : COLOUR.ink, 12);
    }));
  }
  const levels = Object.entries(decoder.lines ?? {}), all = [...decoder.series, ...levels].map(([, value]) => value);
  const low = Math.min(...all), range = Math.max(...all) - low || 1;
  const y = (value) => 14 + (height - 36) * (1 - (value - low) / range);
  for (const [name, value] of levels) {
    line([[0, y(value)], [width, y(value)]], COLOUR.warn);
    write(`${name} ${+value.toPrecision(3)}`, 0, y(value) - 8, "left", COLOUR.warn);
  }
  line(decoder.series.map(([ago, value]) => [width * (1 + ago / SERIES_S), y(value)]), COLOUR.accent, 1.5);
  write(`−${SERIES_S} s`, 0, height - 6);
  if (decoder.series.length) write(`now ${decoder.series.at(-1)[1].toFixed(2)}`, width, height - 6, "right", COLOUR.ink);
}
