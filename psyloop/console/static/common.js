"use strict";
// Talking to the console, and building elements. Text only ever goes in as text.

const TOKEN = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);

function address(path, query = {}) {
  return `/api/${path}?${new URLSearchParams({ ...query, token: TOKEN })}`;
}

async function ask(path, query, options) {
  const response = await fetch(address(path, query), options);
  if (!response.ok) {
    const said = await response.json().catch(() => ({}));
    throw new Error(said.error || `The console answered ${response.status}.`);
  }
  return response;
}

const get = async (path, query) => (await ask(path, query)).json();
const post = async (path, body) => (await ask(path, {}, { method: "POST", body: JSON.stringify(body) })).json();

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat(3).filter((child) => child || child === 0));
  return element;
}

const button = (label, onclick, className = "") => make("button", { type: "button", onclick, className }, label);

function tableRows(headings, rows) {
  const line = (tag, cells) => make("tr", {}, cells.map((cell) => make(tag, {}, cell)));
  return [line("th", headings), ...rows.map((cells) => line("td", cells))];
}

// An element is rebuilt only when what it shows has changed, so that it keeps the keyboard's focus.
function update(id, content, build) {
  const element = byId(id), key = JSON.stringify(content);
  if (element.shown !== key) {
    element.shown = key;
    element.replaceChildren(...[build(content)].flat(3).filter(Boolean));
  }
}

function clock(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

const faint = (text, tag = "p") => make(tag, { className: "faint" }, text);
const row = (...children) => make("div", { className: "row" }, ...children);
const counted = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;
const problemOf = (text) => text ? make("p", { className: "problem", role: "alert" }, text) : null;
const warningsOf = (texts = []) => texts.map((text) => make("p", { className: "warning" }, text));
const labelled = (text, input) => make("label", {}, text, input);

function select(options, value = "", properties = {}) {
  const pairs = Array.isArray(options) ? options.map((one) => [one, one]) : Object.entries(options);
  return Object.assign(make("select", properties, pairs.map(([key, text]) => make("option", { value: key }, text))), { value });
}

// `offers` maps a button's label to what it does. The dialog closes unless that throws, so nothing
// typed is lost to an error.
function openDialog(title, content, offers = {}, leaving = "Cancel") {
  const dialog = byId("dialog"), said = make("div");
  const buttons = Object.keys(offers).map((label) => make("button", { value: label, className: "primary" }, label));
  const form = make("form", {}, make("h1", {}, title), content, said, row(button(leaving, () => dialog.close()), buttons));
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy || !buttons.length) return;
    form.ariaBusy = "true";
    for (const one of buttons) one.disabled = true;
    said.replaceChildren(faint("One moment…"));
    try {
      await offers[(event.submitter ?? buttons[0]).value]();
      if (form.isConnected) dialog.close();
    } catch (error) {
      said.replaceChildren(problemOf(error.message));
    }
    form.ariaBusy = null;
    for (const one of buttons) one.disabled = false;
  };
  dialog.replaceChildren(form);
  if (!dialog.open) dialog.showModal();
  return form;
}
