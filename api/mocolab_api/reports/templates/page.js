// Keeps the element #live up to date. Once it says that all runs have ended, the whole page is loaded again.
async function refresh() {
  const shown = document.getElementById("live");
  if (!shown?.dataset.source) return;
  try {
    const answer = await fetch(shown.dataset.source);
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById("live");
    if (fresh && !fresh.dataset.source) return location.reload();
    if (fresh) shown.replaceWith(fresh);
  } catch {
    // The server may be restarting.
  }
  setTimeout(refresh, 2000);
}
setTimeout(refresh, 2000);

// A menu closes on Escape, or on a click elsewhere.
for (const kind of ["click", "keydown"]) {
  document.addEventListener(kind, (event) => {
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (kind === "click" ? !menu.contains(event.target) : event.key === "Escape") menu.open = false;
    }
  });
}
