// Keeps one selection for the front's chart, the table of its points, and the solution beside them. Needs charts.js.
const PAGE_SIZE = 10;
const MARK_COLOR = "#d1006f";

const chooser = document.querySelector(".chooser");
const frontChart = chooser.querySelector(".front .chart");
const tableBody = chooser.querySelector(".points tbody");
const solutionBox = chooser.querySelector(".solution");
const { rows, traces, maximise, balanced } = JSON.parse(document.getElementById("choices").textContent);

let selected; // a number in `rows`, like those in `listed`
let listed = []; // within the limits, in the table's order
let pageNumber = 0;
let sorting = { objective: 0, rising: !maximise[0] };

// A limit applies to the rounded value, since that is what the reader sees and types.
function isWithinLimits(number, limits) {
  return limits.every(({ objective, end, limit }) => {
    const value = rounded(rows[number].values[objective]);
    return end === "least" ? value >= limit : value <= limit;
  });
}

function list() {
  const limits = [...chooser.querySelectorAll(".limits input")]
    .filter((input) => input.value !== "")
    .map((input) => ({ ...input.dataset, limit: input.valueAsNumber }));
  const valueOf = (number) => rows[number].values[sorting.objective];
  listed = [...rows.keys()].filter((number) => isWithinLimits(number, limits));
  listed.sort((one, other) => (sorting.rising ? valueOf(one) - valueOf(other) : valueOf(other) - valueOf(one)));
}

function tableRow(number) {
  const row = document.createElement("tr");
  row.dataset.number = number;
  row.tabIndex = 0;
  row.setAttribute("aria-current", number === selected);
  for (const value of rows[number].values) row.insertCell().textContent = rounded(value);
  if (rows[number].finders) row.insertCell().textContent = rows[number].finders;
  return row;
}

function showTable() {
  const start = pageNumber * PAGE_SIZE;
  const shown = listed.slice(start, start + PAGE_SIZE);
  const hadFocus = tableBody.contains(document.activeElement);
  tableBody.replaceChildren(...shown.map(tableRow));
  if (hadFocus) tableBody.querySelector("[aria-current=true]")?.focus();

  for (const button of chooser.querySelectorAll("th button")) {
    const direction = sorting.rising ? "ascending" : "descending";
    button.parentElement.ariaSort = Number(button.dataset.objective) === sorting.objective ? direction : null;
  }
  chooser.querySelector("[data-step='-1']").disabled = pageNumber === 0;
  chooser.querySelector("[data-step='1']").disabled = start + PAGE_SIZE >= listed.length;

  let status = shown.length ? `${start + 1} to ${start + shown.length} of ${listed.length}` : "No point is";
  status += listed.length < rows.length ? " within the limits." : ".";
  if (!listed.includes(selected)) status += " The chosen point is outside them.";
  chooser.querySelector(".paging [role=status]").textContent = status;
}

// The chosen point as one more trace of the chart: a ring round it, or a thick line across parallel axes.
function markTrace(values) {
  const trace = { name: "chosen", showlegend: false, hoverinfo: "skip", mode: "markers" };
  const ring = { symbol: "circle-open", size: 16, color: MARK_COLOR, line: { width: 3, color: MARK_COLOR } };
  const [x, y, z] = values.map((value) => [value]);
  if (values.length === 2) return { ...trace, marker: ring, x, y };
  if (values.length === 3) return { ...trace, type: "scatter3d", marker: { symbol: "diamond", size: 7, color: MARK_COLOR }, x, y, z };
  const line = part([values], [], 1, figureOf(frontChart).box);
  return { ...trace, mode: "lines", line: { width: 4, color: MARK_COLOR }, x: line.x, y: line.y };
}

function showMark() {
  const others = frontChart.data.slice(0, traces.length);
  return Plotly.react(frontChart, [...others, markTrace(rows[selected].values)], frontChart.layout, CONFIG);
}

async function showSolution() {
  const wanted = selected;
  const { result, place } = rows[wanted];
  solutionBox.ariaBusy = true;
  const answer = await fetch(`/results/${result}/points/${place}/solution`).catch(() => null);
  const markup = answer?.ok ? await answer.text() : null;
  if (wanted !== selected) return; // a later choice has overtaken this one
  for (const chart of solutionBox.querySelectorAll(".chart")) Plotly.purge(chart);
  if (markup === null) solutionBox.textContent = "The server did not send this solution. Load the page again.";
  else solutionBox.innerHTML = markup;
  solutionBox.ariaBusy = false;
  drawCharts();
}

function select(number) {
  selected = number;
  if (listed.includes(number)) pageNumber = Math.floor(listed.indexOf(number) / PAGE_SIZE);
  showTable();
  showMark();
  showSolution();
}

function choose(number) {
  if (number === undefined || number === selected) return;
  const address = new URL(location);
  address.searchParams.set("point", number);
  address.hash = `values=${rows[number].values}`; // a point's number changes when the front gains points
  history.replaceState(null, "", address);
  select(number);
}

function listAgain() {
  list();
  pageNumber = 0;
  showTable();
}

chooser.addEventListener("input", listAgain);
chooser.addEventListener("click", ({ target }) => {
  const row = target.closest(".points tbody tr");
  if (row) {
    choose(Number(row.dataset.number));
  } else if (target.matches("th button")) {
    const objective = Number(target.dataset.objective);
    sorting = { objective, rising: objective === sorting.objective ? !sorting.rising : !maximise[objective] };
    listAgain();
  } else if (target.matches("[data-step]")) {
    pageNumber += Number(target.dataset.step);
    showTable();
  }
});
tableBody.addEventListener("keydown", (event) => {
  const step = { Enter: 0, ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (step === undefined) return;
  event.preventDefault();
  choose(listed[listed.indexOf(Number(event.target.dataset.number)) + step]);
});
frontChart.on("plotly_click", ({ points: [point] }) => {
  const number = traces[point.curveNumber]?.[rowOf(point)];
  setTimeout(() => choose(number)); // a scene in 3D hangs if it is redrawn while it reports a click
});

// The point that the address names: by its values if it has those, and otherwise by its number.
function pointInAddress() {
  const address = new URL(location);
  const number = address.searchParams.get("point");
  if (!/^\d+$/.test(number)) return balanced;
  const values = address.hash.match(/^#values=(.*)/)?.[1];
  if (!values) return Number(number) < rows.length ? Number(number) : balanced;
  const found = rows.findIndex((row) => String(row.values) === decodeURIComponent(values));
  if (found >= 0) return found;
  const notice = document.createElement("p");
  notice.role = "alert";
  notice.textContent = "The point in this link is no longer on the front, so the most balanced point is shown.";
  chooser.before(notice);
  return balanced;
}

list();
select(pointInAddress());
