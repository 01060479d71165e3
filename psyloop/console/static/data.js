// The view of the studies, their participants and their sessions.

let library = { studies: [] }, chosenStudy = "", hasSemicolons = false;
const results = {};  // for each study, what the last job said

async function loadLibrary() {
  library = await get("library");
  chosenStudy ||= (library.studies.find((one) => one.path === state.study)
    ?? library.studies.find((one) => one.people.length) ?? library.studies[0])?.path ?? "";
  showLibrary();
}

// Runs a job, and shows what it gives, or why it failed, under the study's buttons.
async function job(study, meanwhile, work) {
  results[study.path] = { busy: meanwhile };
  showLibrary();
  results[study.path] = await work().catch((error) => ({ problem: error.message })) ?? {};
  await loadLibrary();
}

async function download(path) {
  const response = await ask("csv", hasSemicolons ? { path, semicolons: 1 } : { path });
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: `${path.replaceAll("/", "_")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const reportLink = (path, label) => make("a", { href: address("report", { path }), target: "_blank", rel: "noopener", className: "button" }, label);

async function writeReport(path) {
  await post("work", { job: "report", path });
  return { report: path };
}

async function editFields(study, person) {
  const inputs = Object.entries(study.fields).map(([name, kind]) => {
    const input = Array.isArray(kind) ? make("select", {}, ["", ...kind].map((value) => make("option", { value }, value))) : make("input");
    return Object.assign(input, { name, value: person.answers[name] ?? "" });
  });
  const labels = inputs.map((input) => make("label", {}, input.name.replaceAll("_", " "), input));
  if (await choose(`About ${person.name}`, labels, { save: "Save" })) {
    const answers = Object.fromEntries(inputs.map((input) => [input.name, input.value]));
    job(study, "Saving…", () => post("fields", { path: person.path, answers }));
  }
}

function sessionRows(study) {
  return study.people.flatMap((person) => person.sessions.map((session, n) => {
    const fields = Object.keys(study.fields).map((name) => person.answers[name] ?? "?").join(", ");
    const about = !n && fields ? button(fields, () => editFields(study, person)) : "";
    const report = session.has_report ? reportLink(session.path, "Report")
      : button("Write report", () => job(study, "Writing the report…", () => writeReport(session.path)));
    const csv = button("CSV", () => job(study, "Exporting…", () => download(session.path)));
    return [
      n ? "" : make("div", { className: "row" }, person.name, about), session.name,
      make("span", { className: `pill ${session.status}` }, session.status), String(session.trials ?? ""),
      (session.started ?? "").slice(0, 16).replace("T", " "), { lsl: "lab", sim: "simulated" }[session.source] ?? session.source,
      make("div", { className: "row" }, report, csv),
    ];
  }));
}

function resultOf({ busy, problem, report, plan, warnings = [], done }) {
  const steps = plan?.map(({ name, seconds }) => [name, clock(seconds)]);
  return [
    busy ? make("p", { className: "faint", role: "status" }, busy) : null,
    problem ? make("p", { className: "problem", role: "alert" }, problem) : null,
    done ? make("p", { role: "status" }, done) : null,
    report ? make("p", {}, reportLink(report, "Open the report")) : null,
    plan ? make("table", { className: "plan" }, tableRows(["Part", "Minutes"], steps)) : null,
    ...warnings.map((text) => make("p", { className: "warning" }, text)),
  ].filter(Boolean);
}

function studyButtons(study) {
  const work = (name) => post("work", { job: name, study: study.name });
  const offer = (label, meanwhile, action) => button(label, () => job(study, meanwhile, action));
  const defined = [
    offer("Check the protocol", "Checking…", async () => {
      const [found] = Object.values((await get("check", { study: study.name })).studies);
      return { ...found, done: `It is valid: about ${Math.round(found.minutes)} minutes, plus reading and breaks.` };
    }),
    offer("Check the lab", "Watch the participant's screen…", async () => {
      const { problems } = await work("doctor");
      return { warnings: problems, done: problems.length ? "" : "The lab is ready." };
    }),
    offer("Rehearse", "Simulating three participants, which takes some minutes…", async () => {
      await work("simulate");
      return { done: "The rehearsal is in the list of studies." };
    }),
  ];
  const semicolons = make("input", { type: "checkbox", checked: hasSemicolons, onchange: ({ target }) => { hasSemicolons = target.checked; } });
  const gathered = [
    offer("Group report", "Writing every report, which may take minutes…", () => writeReport(study.path)),
    offer("Download CSV", "Exporting…", () => download(study.path)),
    make("label", { className: "faint" }, semicolons, " semicolons and decimal commas"),
  ];
  return make("div", { className: "row" }, study.is_defined ? defined : [], study.people.length ? gathered : []);
}

function showLibrary() {
  update("studies", library.studies.map(({ path, people }) => [path, people.length]), (rows) => rows.map(([path, count]) => {
    const choice = button([path, make("span", { className: "faint" }, count ? String(count) : "")], () => { chosenStudy = path; showLibrary(); });
    return make("li", {}, Object.assign(choice, { name: path }));
  }));
  for (const choice of byId("studies").querySelectorAll("button")) choice.ariaPressed = choice.name === chosenStudy;
  const study = library.studies.find((one) => one.path === chosenStudy), result = results[chosenStudy] ?? {};
  update("study", [study, result, library.problem], () => {
    const problem = library.problem || study?.problem, headings = ["Participant", "Session", "Status", "Trials", "Started", "Signals", ""];
    if (!study) return resultOf({ problem, done: `There are no data in ${library.folder} yet.` });
    return [
      make("div", {}, make("h1", {}, study.name), make("p", { className: "faint" }, study.description)),
      ...resultOf({ problem }), studyButtons(study), ...resultOf(result.problem === problem ? { ...result, problem: "" } : result),
      ...resultOf({ warnings: study.hides_condition && study.people.length ? ["Its reports and CSV could tell its conditions."] : [] }),
      study.people.length ? make("table", {}, tableRows(headings, sessionRows(study))) : make("p", { className: "faint" }, "Nobody has been run yet."),
      make("p", { className: "faint" }, `Data folder: ${library.folder}`),
    ];
  });
}
