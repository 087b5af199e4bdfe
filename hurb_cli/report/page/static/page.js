// Starts the page. A chart is drawn as it nears the window, the others after it with pauses, and
// all of them at once for print.

const PRINT_PX = 700;
const PAUSE_MS = 250;
let printing = false;

function offerLoads() {
  const buttons = [...document.querySelectorAll("nav button")];
  const choose = ({ dataset: { load } }) => {
    for (const button of buttons) button.setAttribute("aria-pressed", button.dataset.load === load);
    for (const part of document.querySelectorAll("article")) part.classList.toggle("other", part.dataset.load !== load);
  };
  if (!buttons.length) return;
  for (const button of buttons) button.onclick = () => choose(button);
  choose(buttons[0]);
  document.querySelector("nav").hidden = false;
}

async function loadPlotly() {
  const script = document.createElement("script");
  script.textContent = await unpackText(document.getElementById("plotly-source").textContent);
  document.head.append(script);
}

function drawWhenNear(charts) {
  const near = new Set();
  const drawnPx = new Map();
  const draw = (element, width) => {
    if (!width || drawnPx.get(element) === width) return;
    drawnPx.set(element, width);
    charts.get(element).draw(width);
  };
  const refresh = () => printing || near.forEach((element) => draw(element, element.clientWidth));
  const watch = (entries) => {
    for (const { target, isIntersecting } of entries) near[isIntersecting ? "add" : "delete"](target);
    refresh();
  };
  const observer = new IntersectionObserver(watch, { rootMargin: "300px" });
  for (const element of charts.keys()) observer.observe(element);
  addEventListener("resize", refresh);
  // One at a time, so that scrolling never waits long and a picture of the whole page has no gaps.
  const drawNext = () => {
    const next = [...charts.keys()].find((element) => element.clientWidth && !drawnPx.has(element));
    if (!next) return;
    draw(next, next.clientWidth);
    setTimeout(drawNext, PAUSE_MS);
  };
  drawNext();
  addEventListener("beforeprint", () => {
    printing = true;
    for (const element of charts.keys()) draw(element, PRINT_PX);
  });
  addEventListener("afterprint", () => {
    printing = false;
    refresh();
  });
}

function linkDays(charts) {
  for (const button of document.querySelectorAll("button[data-day]")) {
    const element = button.closest("article").querySelector(".timeline");
    button.onclick = async () => {
      await charts.get(element).jump(button.dataset.view, button.dataset.day);
      element.scrollIntoView();
    };
  }
}

async function start() {
  offerLoads();
  const prepare = async (element) => [
    element,
    await (element.matches(".timeline") ? Timeline.of(element) : readyMadeChart(element)),
  ];
  const [, ...prepared] = await Promise.all([loadPlotly(), ...[...document.querySelectorAll("[data-packed]")].map(prepare)]);
  const charts = new Map(prepared);
  drawWhenNear(charts);
  linkDays(charts);
  document.body.classList.add("ready");
}

start().catch((error) => {
  document.body.classList.add("failed");
  throw error;
});
