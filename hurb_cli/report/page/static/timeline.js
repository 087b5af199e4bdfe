// Panels over one stretch of time, which the reader can narrow down to a day. The axis counts
// real hours, so a day on which the clock changes is as long as it was.

const MOST_STEPS = 800;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const PANEL_GAP_PX = 12;

function range(from, to) {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

function dayLabel(iso, withYear) {
  const [year, month, day] = iso.split("-").map(Number);
  return `${day} ${MONTHS[month - 1]}${withYear ? ` ${year}` : ""}`;
}

class Timeline {
  static async of(element) {
    const timeline = new Timeline(element, await unpackJson(element.dataset.packed));
    await timeline.choose(0);
    return timeline;
  }

  constructor(element, { clock, views }) {
    Object.assign(this, { element, clock, views, first: 0, count: clock.days.length, width: 0 });
    this.edges = [0];
    for (const hours of clock.hours) this.edges.push(this.edges.at(-1) + hours);
    this.controls = element.querySelector(".controls");
    if (this.controls) this.listen();
  }

  listen() {
    const { days } = this.clock;
    this.select = this.controls.querySelector("select");
    this.date = this.controls.querySelector("input");
    // A browser may restore the choice from before a reload.
    this.select.selectedIndex = 0;
    this.select.onchange = () => this.choose(this.select.selectedIndex).then(() => this.draw());
    this.date.onchange = () => {
      const day = days.indexOf(this.date.value);
      if (day >= 0) this.show(day, day + this.count > days.length ? 1 : this.count);
    };
    for (const button of this.controls.querySelectorAll("button")) {
      const { days: count, step } = button.dataset;
      button.onclick = () => this.show(this.first + (step ?? 0) * this.count, Number(count ?? this.count));
    }
  }

  async choose(view) {
    this.wanted = view;
    const unpacked = async (series) => ({ ...series, values: await unpackValues(series.values) });
    const panels = await Promise.all(
      this.views[view].map(async (panel) => ({ ...panel, series: await Promise.all(panel.series.map(unpacked)) })),
    );
    if (this.wanted === view) this.panels = panels;
  }

  async jump(name, day) {
    if (!this.controls) return;
    this.select.selectedIndex = [...this.select.options].findIndex((option) => option.text === name);
    await this.choose(this.select.selectedIndex);
    this.show(this.clock.days.indexOf(day), 1);
  }

  show(first, count) {
    this.count = count;
    this.first = Math.max(0, Math.min(first, this.clock.days.length - count));
    this.draw();
  }

  // A drag is widened to whole days.
  zoom({ "xaxis.range[0]": from, "xaxis.range[1]": to }) {
    if (from === undefined) return;
    const dayAt = (hours) => Math.max(0, this.clock.bounds.slice(0, -1).findLastIndex((period) => this.edges[period] <= hours));
    this.show(dayAt(from), dayAt(to) - dayAt(from) + 1);
  }

  draw(width = this.width || this.element.clientWidth) {
    this.width = width;
    const { bounds } = this.clock;
    const days = range(this.first, this.first + this.count);
    const [begin, end] = [bounds[this.first], bounds[this.first + this.count]];
    const daily = end - begin > MOST_STEPS;
    const cuts = daily ? [...days.map((day) => bounds[day]), end] : range(begin, end + 1);
    const x = cuts.map((period) => this.edges[period]);
    const labels = days.flatMap((day) => this.stepLabels(day, daily));
    const beside = this.element.classList.contains("beside") && (printing || innerWidth > 720);
    const panelPx = beside ? Math.floor((width - 2 * PANEL_GAP_PX) / 3) : width;
    const xaxis = { ...this.ticks(days, panelPx), range: [x[0], x.at(-1)], fixedrange: this.count === 1 };
    const drawing = this.figures().map((figure, i) => {
      const { title, unit, series, height_px, top } = this.panels[i];
      const drawn = series.flatMap((one) => stepped(one, cuts, daily));
      const traces = drawn.map((one) => trace(one, x, panelPx / labels.length));
      const titled = beside || i === this.panels.length - 1;
      const area = figure.querySelector(".plot");
      area.style.height = `${height_px + (titled ? 20 : 0)}px`;
      area.ariaLabel = figure.querySelector("b").textContent = title;
      fillLegend(figure, traces);
      const layout = {
        margin: { l: beside ? 50 : 58, r: 18, t: 6, b: titled ? 46 : 26 },
        hovermode: "closest",
        // A finger has to be able to scroll the page.
        dragmode: this.count > 1 && !matchMedia("(pointer: coarse)").matches ? "zoom" : false,
        xaxis: { ...structuredClone(xaxis), title: { text: titled ? this.axisTitle() : "" } },
        yaxis: { title: { text: unit }, rangemode: unit.includes("/") ? "normal" : "tozero", autorangeoptions: { include: top ?? undefined } },
        yaxis2: { overlaying: "y", visible: false, fixedrange: true, range: [0, 1] },
      };
      const isNew = !area.data;
      const done = plot(area, [...traces, hoverTrace(drawn, x, labels, unit)], layout, panelPx);
      if (isNew) area.on("plotly_relayout", (change) => this.zoom(change));
      return done;
    });
    if (this.controls) this.describe(daily);
    return Promise.all(drawing);
  }

  figures() {
    const holder = this.element.querySelector(".panels");
    while (holder.children.length < this.panels.length) {
      const figure = holder.appendChild(document.createElement("figure"));
      figure.innerHTML = '<figcaption><b></b><span class="legend"></span></figcaption><div class="plot" role="img"></div>';
    }
    return [...holder.children];
  }

  stepLabels(day, daily) {
    const { days, bounds, times } = this.clock;
    const date = dayLabel(days[day], true);
    if (daily) return [`${date}, the day's mean`];
    const starts = times.slice(bounds[day], bounds[day + 1]);
    return starts.map((time, i) => `${date}, ${time}–${starts[i + 1] ?? "24:00"}`);
  }

  ticks(shownDays, widthPx) {
    const { days, bounds, times } = this.clock;
    const room = Math.max(3, Math.floor((widthPx - 70) / 58));
    let marks;
    if (4 * this.count <= room || this.count === 1) {
      const every = [2, 3, 6, 12].find((hours) => (24 / hours) * this.count <= room);
      marks = shownDays.flatMap((day) =>
        range(bounds[day], bounds[day + 1])
          .filter((period) => /:00a?$/.test(times[period]) && parseInt(times[period], 10) % every === 0)
          .map((period) => [period, this.count > 1 && period === bounds[day] ? dayLabel(days[day]) : times[period]]),
      );
      if (this.count === 1) marks.push([bounds[this.first + 1], "24:00"]);
    } else {
      const monthly = this.count > 100;
      const fit = monthly ? shownDays.filter((day) => days[day].endsWith("-01")) : shownDays;
      const label = (iso) => (monthly ? dayLabel(iso, true).slice(2) : dayLabel(iso));
      const every = Math.ceil(fit.length / room);
      marks = fit.filter((_, i) => i % every === 0).map((day) => [bounds[day], label(days[day])]);
    }
    return { tickvals: marks.map(([period]) => this.edges[period]), ticktext: marks.map(([, text]) => text), tickangle: 0 };
  }

  axisTitle() {
    return `${this.count === 1 ? "Time" : "Date"}, ${this.clock.zone}`;
  }

  describe(daily) {
    const { days } = this.clock;
    const ends = new Set([days[this.first], days[this.first + this.count - 1]]);
    const span = [...ends].map((day) => dayLabel(day, true)).join(" to ");
    const hint = document.createElement("span");
    hint.className = "hint";
    hint.textContent = daily ? " Choose a week or a day, or drag across a chart, to see every period and the offers' prices." : "";
    const what = `${this.select.selectedOptions[0].text}: ${span}${daily ? ", as daily means" : ""}.`;
    this.element.querySelector(".shown").replaceChildren(what, hint);
    if (document.activeElement !== this.date) this.date.value = days[this.first];
    for (const button of this.controls.querySelectorAll("button")) {
      const { days: count, step } = button.dataset;
      if (count) button.setAttribute("aria-pressed", Number(count) === this.count);
      else button.disabled = step < 0 ? this.first === 0 : this.first + this.count === days.length;
    }
  }
}
