// The form that edits a study's keys, or the lab's, in the protocol file.

const TYPING_MS = 250;
const GENERAL = ["paradigm", "script", "settings", "sound", "events", "trigger_codes", "flicker", "texts"];
let form = null, typing = 0, drafted = 0;
const drafts = {};  // for each study, what has been typed and not saved

async function openForm(study, told = "") {
  form = { study };
  drafts[study] ??= {};
  const loaded = await get("form", { study }).catch((error) => ({ problem: error.message }));
  if (form.study !== study) return;
  form = { study, ...loaded };
  const reload = button("Reload", () => openForm(study));
  if (loaded.problem) return byId("protocol").replaceChildren(make("div", { className: "stack" }, problemOf(loaded.problem), row(reload)));
  const open = new Set([...byId("protocol").querySelectorAll("details[open]")].map((one) => one.dataset.section));
  const groups = new Map([["Main keys", []]]);
  for (const field of form.fields) groups.set(sectionOf(field), [...groups.get(sectionOf(field)) ?? [], field]);
  const sections = [...groups].sort(([a], [b]) => (a === "Scripts, texts and triggers") - (b === "Scripts, texts and triggers")).map(([name, fields], n) => {
    const set = fields.filter((one) => one.value).length;
    const own = make("details", { open: !n || open.has(name) }, make("summary", {}, name, set > 0 && faint(` ${set} set`, "span")), fields.map(fieldOf));
    own.dataset.section = name;
    return own;
  });
  const search = make("input", { type: "search", placeholder: "Find a key", ariaLabel: "Find a key", oninput: () => findKeys(search.value) });
  const discard = button("Discard", () => { drafts[study] = {}; openForm(study); });
  byId("protocol").replaceChildren(
    make("div", { className: "stack" }, search, form.extends && faint(`Empty fields are taken from the study ${form.extends}.`), sections),
    make("div", { id: "summing", className: "box stack" }, row(Object.assign(button("Save", askToSave, "primary"), { id: "save" }), discard, reload),
      make("p", { id: "saved", role: "status" }, told), make("div", { id: "plan", className: "stack" })));
  showDraft(form);
  if (Object.keys(drafts[study]).length) await sendDraft();
}

function sectionOf({ key }) {
  return key.includes(".") ? key.split(".")[0] : form.study && GENERAL.includes(key) ? "Scripts, texts and triggers" : "Main keys";
}

function fieldOf(field) {
  const { key, kind, help, unit, limits, choices, value, inherited, is_locked: isLocked } = field;
  const usual = inherited || field.default, typed = drafts[form.study][key] ?? value, id = `key-${key}`;
  const options = Object.fromEntries([["", usual ? `(${usual})` : ""], ...[...choices, typed].filter(Boolean).map((one) => [one, one])]);
  const input = kind === "choice" ? select(options, typed)
    : make(typed.includes("\n") || typed.length > 40 ? "textarea" : "input", { value: typed, placeholder: usual, autocomplete: "off", spellcheck: false });
  Object.assign(input, { id, disabled: isLocked });
  input.oninput = () => {
    if (input.value === value) delete drafts[form.study][key]; else drafts[form.study][key] = input.value;
    byId("saved").textContent = "";
    byId("save").disabled = !Object.keys(drafts[form.study]).length;
    clearTimeout(typing);
    typing = setTimeout(sendDraft, TYPING_MS);
  };
  const facts = [field.default && `Default: ${field.default.slice(0, 80)}.`, kind !== "choice" && limits && `Allowed: ${limits}.`, isLocked && "It names code, so only a text editor can change it."];
  const words = help.split("`").map((part, n) => n % 2 ? make("code", {}, part) : part);
  return make("div", { className: "field" }, make("label", { htmlFor: id }, key), make("div", { className: "entry" }, input, faint(unit, "span")),
    make("p", { className: "problem", id: `error-${key}` }), faint([words, " ", facts.filter(Boolean).join(" ")]));
}

function findKeys(text) {
  const sought = text.trim().toLowerCase();
  for (const section of byId("protocol").querySelectorAll("details")) {
    const fields = [...section.querySelectorAll(".field")];
    for (const one of fields) one.hidden = !one.textContent.toLowerCase().includes(sought);
    section.hidden = fields.every((one) => one.hidden);
    section.open ||= Boolean(sought);
  }
}

async function sendDraft() {
  const number = ++drafted, { study } = form;
  const found = await post("draft", { study, changes: drafts[study] }).catch((error) => ({ errors: { "": error.message } }));
  if (number === drafted && form.study === study && form.fields) showDraft(found);
}

function showDraft({ errors, plan, duration, warnings }) {
  const general = [];
  for (const { key } of form.fields) Object.assign(byId(`error-${key}`), { textContent: "" }).parentElement.classList.toggle("changed", key in drafts[form.study]);
  for (const [place, text] of Object.entries(errors)) {
    const field = form.fields.find(({ key }) => `${place.toLowerCase()}.`.startsWith(`${key}.`));
    general.push(field ? button(`Correct ${field.key}`, () => byId(`key-${field.key}`).focus(), "problem") : problemOf(place ? `${place}: ${text}` : text));
    if (field) Object.assign(byId(`error-${field.key}`), { textContent: text }).closest("details").open = true;
  }
  byId("save").disabled = !Object.keys(drafts[form.study]).length;
  byId("plan").replaceChildren(...[
    ...general, duration && make("p", {}, `It lasts ${duration}.`),
    plan?.length && make("table", { className: "plan" }, tableRows(["Part", "min:s"], plan.map(({ name, seconds }) => [name, clock(seconds)]))),
    ...warningsOf(warnings),
  ].filter(Boolean));
}

async function askToSave() {
  const { study, version, data_warning: warning } = form;
  const save = async () => {
    clearTimeout(typing);
    drafted++;
    const found = await post("save", { study, version, changes: drafts[study] }).catch((error) => ({ errors: { "": error.message } }));
    if (!found.is_saved) return showDraft(found);
    drafts[study] = {};
    await Promise.all([openForm(study, "It is saved."), loadLibrary()]);
  };
  // Somebody may have been run since the form was loaded.
  const told = (await get("form", { study }).catch(() => ({}))).data_warning ?? warning;
  if (told) openDialog("This study has data", make("p", {}, told), { "Save all the same": save });
  else await save();
}
