// What all charts share, and the charts that come ready-made from charts.py.

const SOFT = "#55606e";
const NARROW_PX = 520;

function plot(element, data, layout, width) {
  const axis = { automargin: true, fixedrange: true, zerolinecolor: "#aab1ba", gridcolor: "#e9ecef" };
  const titled = (given) => ({ ...given, title: { ...given.title, standoff: 8, font: { size: 12 } } });
  return Plotly.react(
    element,
    data,
    {
      width,
      height: parseInt(element.style.height, 10),
      margin: { l: 40, r: 14, t: 8, b: 24 },
      font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: SOFT },
      hovermode: "x unified",
      hoverlabel: { bgcolor: "#fff", bordercolor: "#c3c9d1", align: "left", font: { color: "#1b2430", size: 12 } },
      showlegend: false,
      dragmode: false,
      ...layout,
      xaxis: { ...axis, showgrid: false, zeroline: false, ticks: "outside", tickcolor: "#c3c9d1", ...titled(layout.xaxis) },
      yaxis: { ...axis, ticklabelstandoff: 4, ...titled(layout.yaxis) },
    },
    { displayModeBar: false, showTips: false, doubleClick: false },
  );
}

function svg(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

const SIGNS = { "triangle-up": "6,1 11,10 1,10", "triangle-down": "1,1 11,1 6,10" };

function swatch({ mode, line, marker, fillcolor }) {
  const isLine = mode?.includes("lines") && !fillcolor;
  const picture = svg("svg", { width: isLine ? 26 : 12, height: 11, "aria-hidden": true });
  if (isLine) {
    const dashes = line.dash && line.dash !== "solid" ? line.dash : "none";
    picture.append(svg("path", { d: "M0,6H26", stroke: line.color, "stroke-width": 2.5, "stroke-dasharray": dashes }));
  } else if (mode === "markers") {
    picture.append(svg("polygon", { points: SIGNS[marker.symbol], fill: marker.color, stroke: marker.line.color }));
  } else {
    const colours = [fillcolor ?? marker.color].flat();
    const width = 12 / colours.length;
    picture.append(...colours.map((fill, i) => svg("rect", { x: i * width, width, height: 11, fill })));
  }
  return picture;
}

// The legend is HTML, so that it wraps on a phone and a name in it is only ever text.
function fillLegend(figure, traces) {
  const byName = new Map(traces.filter((trace) => trace.showlegend !== false).map((trace) => [trace.name, trace]));
  const entries = [...byName].map(([name, trace]) => {
    const entry = document.createElement("span");
    entry.append(swatch(trace), name);
    return entry;
  });
  figure.querySelector(".legend").replaceChildren(...entries);
}

async function readyMadeChart(figure) {
  const { data, layout } = await unpackJson(figure.dataset.packed);
  fillLegend(figure, data);
  return { draw: (width) => plot(figure.querySelector(".plot"), data, structuredClone(layout), width) };
}
