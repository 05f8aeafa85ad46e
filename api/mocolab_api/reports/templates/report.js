// Shows the part of the report that the address names, as in #view=fronts&setting=3.
const picker = document.getElementById("setting");

function showChosen() {
  const chosen = new URLSearchParams(location.hash.slice(1));
  const view = chosen.get("view") ?? "summary";
  const parts = [...document.querySelectorAll("section")].filter((part) => part.dataset.view === view);
  const shown = parts.find((part) => part.dataset.setting === (chosen.get("setting") ?? picker.value)) ?? parts[0];
  for (const part of document.querySelectorAll("section")) part.hidden = part !== shown;
  for (const option of picker.options) option.hidden = !parts.some((part) => part.dataset.setting === option.value);
  picker.parentElement.hidden = parts.length < 2;
  if (parts.length > 1) picker.value = shown.dataset.setting;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#view=${view}` ? "page" : null;
  }
  picker.onchange = () => (location.hash = `view=${view}&setting=${picker.value}`);
  drawCharts();
}

addEventListener("hashchange", showChosen);
showChosen();
