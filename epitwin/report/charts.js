// Draws each chart as it nears the window, and all of them for a printer.
const PRINTED_WIDTH = 325;
const charts = [...document.querySelectorAll(".chart")];
const near = new Set();
let printing = false;

function draw(chart) {
  const wide = chart.parentElement.classList.contains("wide");
  const width = printing ? PRINTED_WIDTH * (wide ? 2 : 1) : chart.clientWidth;
  if (chart.layout?.width === width) return;
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  data.forEach((trace, at) => {
    if (trace.fill !== "tonexty") return;
    trace.customdata = data[at - 1].y;
    trace.hovertemplate = `%{customdata:${layout.yaxis.hoverformat}} to %{y}`;
  });
  const frame = {
    width,
    height: chart.clientHeight,
    margin: { l: 10, r: 12, t: 6, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#555" },
    hoverlabel: { namelength: -1, font: { size: 12 } },
    showlegend: false,
    barmode: "overlay",
    // A finger on a chart must still scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  Plotly.newPlot(chart, data, { ...layout, ...frame }, { displayModeBar: false });
}

const watcher = new IntersectionObserver(
  (changes) => {
    for (const { target, isIntersecting } of changes) near[isIntersecting ? "add" : "delete"](target);
    near.forEach(draw);
  },
  { rootMargin: "400px" },
);
charts.forEach((chart) => watcher.observe(chart));
new ResizeObserver(() => near.forEach(draw)).observe(document.body);
addEventListener("beforeprint", () => {
  printing = true;
  charts.forEach(draw);
});
addEventListener("afterprint", () => {
  printing = false;
  near.forEach(draw);
});
