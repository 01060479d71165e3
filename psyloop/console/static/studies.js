// The list of studies, and what every study's page has.

const LAB = "\0";  // no study can have this name
let library = { studies: [] }, standing = {}, chosen = sessionStorage.chosen ?? "", pane = "people";
const results = {};  // for each study, what its last job said
const listed = () => library.studies.filter((one) => library.has_protocols || one.people.length);
const chosenStudy = () => listed().find((one) => one.path === chosen);

async function loadLibrary() {
  library = await get("library");
  if (chosen !== LAB && !chosenStudy()) {
    const studies = listed(), first = studies.find((one) => one.path === state.study) ?? studies.find((one) => one.people.length) ?? studies[0];
    chosen = first?.path ?? "";
  }
  showLibrary();
  const path = chosen;
  const found = chosenStudy()?.people.length ? await get("standing", { path }).catch((error) => ({ problem: error.message })) : {};
  if (path === chosen) standing = found;
  showLibrary();
}

function choose(path, wanted = "people") {
  if (path !== chosen) standing = {};
  [chosen, pane] = [path, wanted];
  sessionStorage.chosen = path;
  byId("search").value = "";
  if (wanted === "protocol") openForm(path === LAB ? "" : path);
  showLibrary();
  return loadLibrary();
}

// Runs a job, and shows what it gives, or why it failed, under the study's heading.
async function job(meanwhile, work) {
  const path = chosen;
  if (results[path]?.busy) return;
  results[path] = { busy: meanwhile };
  showLibrary();
  results[path] = await work().catch((error) => ({ problem: error.message })) ?? {};
  await loadLibrary();
}

function newStudy() {
  const name = make("input", { autocomplete: "off", placeholder: "such as my_speller" }), told = faint("");
  const base = select(Object.keys(library.bundled), "speller", { onchange: () => { told.textContent = library.bundled[base.value]; } });
  base.onchange();
  const where = faint(`It is ${library.has_protocols ? "added to" : "written to the new file"} ${library.protocols}.`);
  openDialog("New study", [labelled("Name", name), labelled("Start from", base), told, faint("It gets psyloop's own values, even if you have changed that study."), where], {
    Create: async () => {
      const made = await post("add", { name: name.value, base: base.value });
      library = await get("library");
      await choose(made.name, "protocol");
    },
  });
}

function headingOf(study, isBusy) {
  const offer = (label, action, className) => Object.assign(button(label, action, className), { disabled: isBusy });
  const check = offer("Check the lab", () => job("Checking the lab. Watch the participant's screen…", async () => (
    { lab: await post("work", { job: "doctor", study: study?.name ?? "" }) })));
  if (chosen === LAB) {
    return [row(make("div", { className: "wide" }, make("h1", {}, "The lab"), faint("These settings hold for every study.")), check), problemOf(library.problem)];
  }
  if (!study) {
    return library.problem ? [make("h1", {}, "The protocol file cannot be read"), problemOf(library.problem)]
      : [make("h1", {}, "Welcome to psyloop"), make("p", {}, "There is no study in this folder yet. Make one from a bundled study, and then change what you need."),
        row(button("Make a study…", newStudy, "primary"))];
  }
  const rehearse = offer("Rehearse", () => job("Simulating three participants, which takes some minutes…", async () => (
    { rehearsal: (await post("work", { job: "simulate", study: study.name })).path })));
  const start = library.session_url ? make("a", { className: "button primary", href: `${library.session_url}#started` }, "Go to the running session")
    : library.can_start && offer("Start a run…", () => askToStart(study), "primary");
  const tab = (name, label) => Object.assign(button(label, () => choose(chosen, name)), { ariaPressed: pane === name });
  const about = [study.description, study.duration && `It lasts ${study.duration}.`].filter(Boolean).map((one) => faint(one));
  return [
    row(make("div", { className: "wide" }, make("h1", {}, study.path), about), study.is_defined && !study.problem && row(rehearse, check, start)),
    problemOf(library.problem || study.problem),
    study.is_defined && library.has_protocols && make("nav", { className: "tabs" }, tab("people", "Participants"), tab("protocol", "Protocol")),
  ];
}

function resultOf({ busy, problem, report, rehearsal, lab }) {
  const content = [
    problemOf(problem), lab && labFindings(lab),
    report && make("p", {}, "The report has been written. ", reportLink(report, "Open the report")),
    rehearsal && make("p", {}, "The rehearsal has ended. ", button("Show it", () => choose(rehearsal))),
  ].filter(Boolean);
  const close = button("Close", () => { delete results[chosen]; showLibrary(); });
  return busy ? make("p", { className: "box", role: "status" }, busy)
    : content.length > 0 && make("div", { className: "box closable" }, make("div", {}, content), close);
}

function showLibrary() {
  update("studies", listed().map(({ path, people }) => [path, people.length]), (rows) => rows.map(([path, count]) => make(
    "li", {}, Object.assign(button([make("span", {}, path.split(/(?<=[_/])/).flatMap((part) => [part, make("wbr")])), faint(count ? String(count) : "", "span")], () => choose(path)), { name: path }))));
  for (const choice of byId("studies").querySelectorAll("button")) {
    const isChosen = choice.name === chosen;
    if (isChosen && choice.ariaPressed !== "true") choice.scrollIntoView({ block: "nearest" });
    choice.ariaPressed = isChosen;
  }
  byId("the-lab").hidden = !library.has_protocols;
  const study = chosenStudy(), result = results[chosen] ?? {}, isEditing = chosen === LAB || (pane === "protocol" && study?.is_defined);
  const { studies, ...general } = library;
  update("heading", [chosen, pane, study, general, result.busy], () => headingOf(study, Boolean(result.busy)));
  update("result", result, resultOf);
  byId("protocol").hidden = !isEditing;
  byId("people").hidden = isEditing || !study;
  if (isEditing && form?.study !== (chosen === LAB ? "" : chosen)) openForm(chosen === LAB ? "" : chosen);
  if (study && !isEditing) showPeople(study);
}

function wireStudies() {
  byId("new-study").onclick = newStudy;
  byId("the-lab").onclick = () => choose(LAB, "protocol");
  byId("search").oninput = showLibrary;
  addEventListener("beforeunload", (event) => { if (Object.values(drafts).some((one) => Object.keys(one).length)) event.preventDefault(); });
}
