// Draws the visible charts, each from the JSON beside it, and says what a clicked point is.
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "toImage", "sendChartToCloud"],
};

function drawCharts() {
  for (const chart of document.querySelectorAll(".chart:not(.js-plotly-plot)")) {
    if (!chart.offsetParent) continue;
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    if (!data.length) continue;
    const narrow = chart.clientWidth < 600;
    const usual = {
      height: narrow ? 460 : 380,
      margin: { t: 28, r: 10, b: 45, l: 55 },
      font: { family: "system-ui, sans-serif", color: "#1c2430" },
      hovermode: "closest",
      hoverlabel: { namelength: -1 },
      showlegend: !(narrow && layout.yaxis?.type === "category"),
      legend: narrow ? { orientation: "h", y: -0.2 } : {},
    };
    Plotly.newPlot(chart, data, { ...usual, ...layout }, CONFIG);
    chart.on("plotly_click", ({ points }) => describe(points[0], chart.closest(".plots").nextElementSibling));
  }
}

async function describe(point, box) {
  const isOfFront = point.data.meta != null;
  const result = isOfFront ? point.data.meta : point.customdata;
  if (result == null) return;
  const name = new DOMParser().parseFromString(point.data.name, "text/html").body.textContent;
  const values = isOfFront ? [point.x, point.y, point.z].filter((value) => value !== undefined) : [point.x];
  box.textContent = `${name}, result ${result}: ${values.join(", ")}. `;
  if (document.querySelector(".report")) return;
  const address = `/results/${result}`;
  const link = Object.assign(document.createElement("a"), { href: address, textContent: "Open its run" });
  box.append(link);
  if (!isOfFront) return;
  link.href += `?point=${point.pointNumber}`;
  const { seed, solution } = await (await fetch(`${address}/points/${point.pointNumber}`)).json();
  const text = `seed ${seed}: ${solution ? solution.join(" ") : "imported without its solution"}`;
  if (link.isConnected) box.append(Object.assign(document.createElement("code"), { textContent: text }));
}

drawCharts();
