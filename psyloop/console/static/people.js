// Where a study stands: its people by their sessions, who is due, and what can be done with each.

const MOST_DUE = 3, SHORT = { good: "Usable", warn: "Check", bad: "Not usable", out: "Excluded" };
let hasSemicolons = false;

const reportLink = (path, label) => make("a", { href: address("report", { path }), target: "_blank", rel: "noopener", className: "button" }, label);
// A verdict from before the run was resumed no longer holds.
function verdictOf(session) {
  const verdict = standing.runs?.[session.path.split("/").slice(-2).join("/")];
  return standing.is_outdated && session.status === "complete" && verdict?.is_unfinished ? undefined : verdict;
}

const dated = (moment) => new Date(moment).toLocaleString([], { dateStyle: "medium", timeStyle: "short", hour12: false });
const figure = (value) => String(+value.toPrecision(3)).replace("-", "−");

function download(path) {
  return job("Gathering the tables…", async () => {
    const response = await ask("download", hasSemicolons ? { path, semicolons: 1 } : { path });
    const href = URL.createObjectURL(await response.blob());
    make("a", { href, download: `${path.replaceAll("/", "_")}.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

function reportButtons(path, label, exists, isStale) {
  const write = () => {
    byId("dialog").close();
    job("Writing the report. A whole study's may take minutes…", async () => (await post("work", { job: "report", path }), { report: path }));
  };
  return [exists && reportLink(path, label), (!exists || isStale) && button(exists ? "Out of date: update it" : `Write the ${label.toLowerCase()}`, write, exists ? "warning" : "")];
}

// A stored choice stays on offer, even if the protocol has renamed it since.
function fieldInputs(study, answers = {}) {
  return Object.entries(study.fields).map(([name, kind]) => {
    const value = String(answers[name] ?? "");
    const input = Array.isArray(kind) ? select([...new Set(["", ...kind, value])], value) : make("input", { value, autocomplete: "off" });
    return Object.assign(input, { name, stored: value });
  });
}

const fieldLabels = (inputs) => inputs.map((input) => labelled(input.name.replaceAll("_", " "), input));
const changedAnswers = (inputs) => Object.fromEntries(inputs.filter((one) => one.value !== one.stored).map((one) => [one.name, one.value]));

function editFields(study, person) {
  const inputs = fieldInputs(study, person.answers);
  openDialog(`About ${person.name}`, fieldLabels(inputs), {
    Save: async () => { await post("fields", { path: person.path, answers: changedAnswers(inputs) }); await loadLibrary(); },
  });
}

function askToExclude(person, session) {
  const reason = make("input", { autocomplete: "off", placeholder: "such as: fell asleep in block 3" });
  const what = select({ [session.path]: `Only session ${session.name}`, [person.path]: "All their sessions" }, session.path);
  const told = faint("The data stay as they are. Reports and tables give your reason, and you can undo this.");
  openDialog(`Exclude ${person.name}`, [labelled("What", what), labelled("Reason", reason), told], {
    Exclude: async () => { await post("exclude", { path: what.value, reason: reason.value }); await loadLibrary(); },
  });
}

// What a person is to do next, if anything: a run to resume, or a new session.
function nextOf(study, person) {
  const last = person.sessions.at(-1);
  if (verdictOf(last)?.level === "out") return null;
  if (last.can_resume) return { person, session: +last.name, resumes: true, source: last.source, from: 0 };
  const isOpen = last.status === "complete" && study.sessions > 1 && +last.name < study.sessions;
  return isOpen ? { person, session: +last.name + 1, source: last.source, from: Date.parse(last.next_from) } : null;
}

const dueOf = (study) => study.people.map((one) => nextOf(study, one)).filter(Boolean).sort((a, b) => a.from - b.from);
const whenDue = ({ from, resumes }) => resumes ? "unfinished" : from > Date.now() ? `from ${dated(from)}` : "due now";

function askToStart(study, due = dueOf(study).find((one) => !one.resumes && one.from <= Date.now())) {
  const who = make("input", { value: due?.person.name ?? study.next_participant, autocomplete: "off" });
  const session = make("input", { value: due?.session ?? 1, inputMode: "numeric" });
  const source = select({ lsl: "The lab's streams", sim: "A simulated participant" }, due?.source === "sim" ? "sim" : "lsl");
  const reason = make("input"), why = Object.assign(labelled("Reason, which is logged", reason), { hidden: true }), more = make("div", { className: "stack" });
  let inputs = [], decoder = null;
  const follow = () => {
    const person = study.people.find((one) => one.name === who.value.trim());
    const calibrates = study.calibrating.includes(Math.min(+session.value, study.sessions));
    const earlier = (person?.sessions ?? []).filter((one) => one.has_decoder && calibrates).map((one) => [one.name, `That of session ${one.name}`]);
    if (!inputs.length || inputs.of !== person) inputs = Object.assign(fieldInputs(study, person?.answers), { of: person });
    decoder = earlier.length ? select({ "": "Calibrate afresh", ...Object.fromEntries(earlier) }) : null;
    more.replaceChildren(...fieldLabels(inputs), ...(decoder ? [labelled("Decoder", decoder)] : []));
    return person;
  };
  who.oninput = () => { session.value = +(follow()?.sessions.at(-1).name ?? 0) + 1; follow(); };
  session.oninput = follow;
  follow();
  const begin = async () => {
    const asked = due?.resumes ? { resume: true } : { source: source.value, fields: changedAnswers(inputs), decoder: decoder?.value };
    const found = await post("start", { study: study.name, participant: who.value, session: session.value, override: why.hidden ? "" : reason.value, ...asked });
    why.hidden = !found.needs_reason;
    if (found.needs_reason) throw new Error(`${found.needs_reason} To run it all the same, give a reason.`);
    location.href = `${found.url}#started`;
  };
  const unsaved = ["", study.name].some((one) => Object.keys(drafts[one] ?? {}).length) && problemOf("The protocol has changes that you have not saved. This run will not use them.");
  const fresh = study.next_participant && due && button(`Take a new participant, ${study.next_participant}`, () => { who.value = study.next_participant; who.oninput(); });
  if (due?.resumes) openDialog(`Resume session ${due.session} of ${due.person.name}?`, [make("p", {}, "It goes on at the block that was broken off."), why], { Resume: begin });
  else openDialog(`Start a run of ${study.name}`, [unsaved, labelled("Participant", who), fresh, labelled("Session", session), labelled("Signals", source), more, why], { Start: begin });
}

function showDetails(study, person, session) {
  const verdict = verdictOf(session), source = { lsl: "in the lab", sim: "with a simulated participant" }[session.source] ?? "as a replay";
  const resume = { person, session: +session.name, resumes: true };
  openDialog(`${person.name}, session ${session.name}`, [
    make("p", {}, make("span", { className: `pill ${verdict?.level ?? session.status}` }, verdict?.title ?? session.status)),
    session.started && faint(`It was started on ${dated(session.started)}, ${source}, and has ${counted(session.trials, "trial")}.`),
    make("ul", { className: "reasons" }, (verdict?.reasons ?? []).map((text) => make("li", {}, text))),
    make("div", { className: "row left" }, reportButtons(session.path, "Report", session.has_report, verdict?.is_stale),
      button("Download", () => { byId("dialog").close(); download(session.path); }),
      verdict?.level !== "out" && button("Exclude…", () => askToExclude(person, session)),
      session.can_resume && canStart(study) && button("Resume…", () => askToStart(study, resume), "primary")),
  ], {}, "Close");
}

const canStart = (study) => study.is_defined && !study.problem && library.can_start && !library.session_url;

function sessionCell(study, person, session, isNarrow) {
  const verdict = session.status === "running" ? null : verdictOf(session), level = verdict?.level;
  const word = session.can_resume && level !== "out" ? "Unfinished" : SHORT[level] ?? session.status;
  const sign = { good: "✓", warn: "!", bad: "✕", out: "–" }[level] ?? "…";
  const own = button(isNarrow ? sign : word, () => showDetails(study, person, session), `pill ${level ?? (session.status === "complete" ? "" : session.status)}`);
  return Object.assign(own, { title: word, ariaLabel: `${person.name}, session ${session.name}: ${word}` });
}

function rosterOf(study, sought) {
  const people = study.people.filter((one) => one.name.toLowerCase().includes(sought)), fields = Object.keys(study.fields);
  const names = study.people.flatMap((one) => one.sessions.map((session) => session.name));
  const numbers = [...new Set([...Array.from({ length: study.sessions }, (_, n) => String(n + 1)), ...names])].sort((a, b) => a - b);
  const isNarrow = numbers.length > 3;
  const rows = people.map((person) => {
    const cells = numbers.map((number) => person.sessions.find((one) => one.name === number)).map((one) => one && sessionCell(study, person, one, isNarrow));
    const troubled = person.sessions.filter((one) => one.status !== "running" && (verdictOf(one)?.level ?? "good") !== "good");
    const why = [...new Set(troubled.map((one) => `${numbers.length > 1 ? `Session ${one.name}: ` : ""}${verdictOf(one).reasons[0]}`))].join(" ");
    const next = nextOf(study, person), answers = fields.map((name) => person.answers[name]).filter((one) => one != null).join(", ");
    const about = fields.length > 0 && [Object.assign(button("Edit", () => editFields(study, person)), { ariaLabel: `Edit ${person.name}` }), " ", faint(answers, "span")];
    return [
      make("span", { className: "clipped", title: person.name }, person.name), ...cells,
      make("span", { className: "why", title: why }, why || (next ? faint(`Session ${next.session} is ${whenDue(next).replace("from", "due from")}.`, "span") : "")),
      ...(about ? [make("span", { className: "clipped", title: answers }, about)] : []),
    ];
  });
  const headings = ["Participant", ...numbers.map((one) => isNarrow ? one : `Session ${one}`), "Remarks", ...(fields.length ? ["About"] : [])];
  const key = isNarrow && faint("Each column is a session: ✓ usable, ! check before use, ✕ not usable, – excluded. Click one for more.");
  return [key, make("table", {}, tableRows(headings, rows)), !rows.length && faint("Nobody has that name.")];
}

function standingOf(study) {
  const tile = (title, ...content) => make("section", { className: "box" }, make("h2", {}, title), content);
  const due = dueOf(study), { outcome, balance, exclusions = [] } = standing;
  const offers = due.slice(0, MOST_DUE).map((one) => make("div", { className: "due" }, make("span", {}, `${one.person.name}, session ${one.session} `, faint(whenDue(one), "span")),
    canStart(study) && button(one.resumes ? "Resume…" : "Start…", () => askToStart(study, one))));
  const levels = Object.values(standing.runs ?? {}).map((one) => one.level);
  const counts = Object.keys(SHORT).map((level) => [level, levels.filter((one) => one === level).length]).filter(([, count]) => count);
  const undo = (number) => job("Undoing the exclusion…", async () => { await post("exclude", { path: study.path, undo: number }); });
  return [
    make("div", { className: "tiles" },
      tile("So far", make("p", { className: "big" }, counted(study.people.length, "participant")),
        faint(counts.map(([level, count]) => `${count} ${{ warn: "to check" }[level] ?? SHORT[level].toLowerCase()}`).join(", ").replace(/^./, "Sessions: $&"))),
      study.is_defined && tile("Next", offers, due.length > MOST_DUE && faint(`And ${due.length - MOST_DUE} more.`),
        !due.length && make("p", {}, study.next_participant ? `A new participant, ${study.next_participant}.` : "A new participant.")),
      balance && tile("Balance", balance.groups.map(({ name, entered, analysed }) => make("p", {}, `${name}: `, make("b", {}, entered), analysed != null && faint(` (${analysed} analysed)`, "span"))), faint(balance.note)),
      standing.is_blind ? tile("Main outcome", faint("It is hidden while the study is blind."))
        : outcome?.value != null && tile(outcome.label, make("p", { className: "big" }, figure(outcome.value)),
          faint(`${outcome.low == null || figure(outcome.low) === figure(outcome.high) ? "" : `95% CI ${figure(outcome.low)} to ${figure(outcome.high)}. `}${outcome.basis}`))),
    standing.is_outdated && faint(standing.waits ? "The verdicts are brought up to date after the running session." : "Working out the verdicts…"),
    standing.problem !== study.problem && problemOf(standing.problem), warningsOf(standing.notes),
    exclusions.length > 0 && make("details", {}, make("summary", {}, counted(exclusions.length, "exclusion")),
      exclusions.map(({ number, what, reason }) => make("p", { className: "due" }, make("span", {}, `${what}: ${reason}`), button("Undo", () => undo(number))))),
  ];
}

function showPeople(study) {
  const sought = byId("search").value.trim().toLowerCase(), hasPeople = study.people.length > 0;
  byId("tools").hidden = !hasPeople;
  byId("search").hidden = study.people.length < 10;
  update("standing", [study, standing, canStart(study)], () => hasPeople ? standingOf(study) : faint(`Nobody has been run yet. The data will be saved in ${library.folder}.`));
  update("roster", [study, standing.runs, sought, canStart(study)], () => hasPeople && rosterOf(study, sought));
  update("gathering", [study.path, study.has_report, standing.is_stale, standing.is_outdated, study.hides_condition], () => [
    reportButtons(study.path, "Group report", study.has_report, standing.is_stale && (!standing.is_outdated || standing.waits)), button("Download the tables", () => download(study.path)),
    make("label", { className: "faint" }, make("input", { type: "checkbox", checked: hasSemicolons, onchange: ({ target }) => { hasSemicolons = target.checked; } }), " with decimal commas"),
    study.hides_condition && faint("Reports and tables could tell the conditions.", "span"),
  ]);
}
