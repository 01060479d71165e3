// Switching between the views, and asking the console for news.

const ASK_EVERY_MS = 200, LIBRARY_EVERY_MS = 4000;
let view = "", listedAt = 0;

function openView(name) {
  view = name;
  listedAt = 0;
  for (const one of ["session", "data"]) {
    byId(one).hidden = one !== name;
    byId(`tab-${one}`).ariaPressed = one === name;
  }
}

async function refresh() {
  try {
    state = await get("state", { page: 1 });
  } catch {
    if (isLive() || state.status === "idle") state = { ...state, status: "unreachable", prompt: null };
  }
  if (!view) openView(state.status === "idle" ? "data" : "session");
  if (state.status === "idle") byId("tab-session").hidden = true;
  showAlerts();
  showControls();
  if (view === "session") {
    showSession();
    if (!document.hidden) await showTraces();
  } else if (Date.now() - listedAt > (standing.is_outdated ? LIBRARY_EVERY_MS / 4 : LIBRARY_EVERY_MS)) {
    listedAt = Date.now();
    await loadLibrary();
  }
}

async function follow() {
  const asked = state.prompt?.number;
  await refresh().catch(() => {});  // the next round says that the console has gone
  if (state.prompt && state.prompt.number !== asked) openView("session");
  setTimeout(follow, isLive() ? ASK_EVERY_MS : 3 * ASK_EVERY_MS);
}

byId("tab-session").onclick = () => openView("session");
byId("tab-data").onclick = () => openView("data");
wireControls();
wireStudies();
follow();
