// From one panel's series to Plotly traces. `cuts` are the periods at which the steps of the
// picture begin and end: every period, or every midnight. `x` holds their times in hours.

const twoDecimals = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

function asText(name) {
  return name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// A day's periods are all of one length, so a plain mean is right.
function mean(values) {
  return values.length === 1 ? values[0] : values.reduce((sum, value) => sum + value, 0) / values.length;
}

function perStep(values, cuts, summary) {
  return cuts.slice(1).map((end, i) => summary(values.slice(cuts[i], end)));
}

// The series as they are drawn: one value for each step.
function stepped(series, cuts, daily) {
  const { name, style, values } = series;
  if (style === "sell" || style === "buy") return daily ? [] : [{ ...series, values: perStep(values, cuts, mean) }];
  if (style === "level") {
    const ends = perStep(values.slice(1), cuts, mean);
    return [daily ? { ...series, style: "area", colour: "#b4bcc6", values: ends } : { ...series, values: ends, first: values[cuts[0]] }];
  }
  const bound = (side, pick) => ({
    name: `${name}, lowest to highest`,
    style: side,
    colour: "#d3d8de",
    values: perStep(values, cuts, (part) => pick(...part)),
  });
  const band = daily && series.spread ? [bound("low", Math.min), bound("high", Math.max)] : [];
  return [...band, { ...series, values: perStep(values, cuts, mean) }];
}

function trace({ name, style, colour, values, first }, x, stepPx) {
  const y = [...values, values.at(-1)];
  const steps = { type: "scatter", name, mode: "lines", hoverinfo: "skip", x, y };
  const edgeless = { shape: "hv", width: 0 };
  switch (style) {
    case "area":
      return { ...steps, stackgroup: "above", line: edgeless, fillcolor: colour };
    case "area below":
      return { ...steps, name: `${name} (below zero)`, y: y.map((value) => -value), stackgroup: "below", line: edgeless, fillcolor: colour };
    case "low":
      return { ...steps, line: edgeless, showlegend: false };
    case "high":
      return { ...steps, line: edgeless, fill: "tonexty", fillcolor: colour };
    case "level":
      return { ...steps, y: [first, ...values], line: { color: colour, width: 1.2 }, fill: "tozeroy", fillcolor: "#b4bcc6" };
    case "dotted":
      return { ...steps, line: { shape: "hv", color: colour, width: 1.3, dash: "2px,2px" } };
    case "steps":
      return { ...steps, line: { shape: "hv", color: colour, width: stepPx > 3 ? 1.6 : 1.1 } };
    default: {
      const size = Math.min(Math.max(stepPx, 4), 10);
      const symbol = style === "sell" ? "triangle-up" : "triangle-down";
      const marker = { symbol, size, color: colour, line: { color: colour === "#ffffff" ? SOFT : colour, width: 0.8 } };
      return { ...steps, mode: "markers", x: middles(x), y: values, marker };
    }
  }
}

function middles(x) {
  return x.slice(1).map((end, i) => (x[i] + end) / 2);
}

// Unseen bars, one over each step, carry its time and values. Plotly's own labels know no time zone.
function hoverTrace(drawn, x, labels, unit) {
  const hovertext = labels.map((label, i) => {
    const byName = new Map();
    for (const { name, style, values } of drawn) {
      if (values[i] === null || (style.startsWith("area") && !values[i])) continue;
      const shown = style === "level" ? `${name} at the end` : name;
      byName.set(shown, [...(byName.get(shown) ?? []), twoDecimals.format(values[i])]);
    }
    const between = (name) => (drawn.some((one) => one.name === name && one.style === "low") ? " to " : ", ");
    const lines = [...byName].map(([name, numbers]) => `${asText(name)}: ${numbers.join(between(name))} ${unit}`);
    return [`<b>${label}</b>`, ...lines].join("<br>");
  });
  return {
    type: "bar",
    yaxis: "y2",
    x: middles(x),
    y: labels.map(() => 1),
    width: labels.map((_, i) => x[i + 1] - x[i]),
    marker: { color: "rgba(0,0,0,0)", line: { width: 0 } },
    hoverinfo: "text",
    hovertext,
    showlegend: false,
  };
}
