// Draws a panel, as chart.py describes it.
"use strict";

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1F2933" };

// Plotly reads some markup in its texts.
const plain = (text) => String(text).replace(/[&<>%]/g, (c) => "&#" + c.charCodeAt(0) + ";");

function axisLayout(axis, grid) {
  const layout = {
    title: { text: plain(axis.title), standoff: 6, font: { size: 12, color: "#5B6773" } },
    type: axis.log ? "log" : "linear",
    rangemode: axis.from_zero ? "tozero" : "normal",
    automargin: true,
    fixedrange: true,
    showgrid: grid,
    showline: !grid,
    zeroline: grid,
    nticks: 6,
    tickangle: 0,
    gridcolor: "#E8EBEE",
    linecolor: "#C3CAD1",
    zerolinecolor: "#C3CAD1",
    exponentformat: "none",
    separatethousands: true,
    hoverformat: ",.4~r",
  };
  if (axis.log)
    Object.assign(layout, {
      tickformat: ",.2~r",
      range: axis.range,
      dtick: Math.ceil((axis.range[1] - axis.range[0]) / 6),
    });
  if (!axis.ticks?.length) return layout;
  return {
    ...layout,
    tickvals: axis.ticks.map(([at]) => at),
    ticktext: axis.ticks.map(([, text]) => plain(text)),
  };
}

// Stacked areas, with what is above zero apart from what is below.
function areas(name, x, values, colour) {
  return [Math.max, Math.min].flatMap((side) => {
    const y = values.map((value) => side(value, 0));
    const area = { name: plain(name), x, y, mode: "none", stackgroup: side.name, fillcolor: colour };
    return y.some(Boolean) ? [{ ...area, line: { shape: "hv", width: 0 }, hoverinfo: "skip" }] : [];
  });
}

function traces(mark, panel) {
  const at = panel.names.length ? mark.at.map((name) => panel.names.indexOf(name)) : mark.at;
  if (mark.kind === "area") return areas(mark.name, at, mark.value, mark.colour);
  const [along, value] = panel.sideways ? ["y", "x"] : ["x", "y"];
  const base = {
    [along]: at,
    [value]: mark.value,
    name: plain(mark.name),
    marker: { color: mark.colour },
    hoverinfo: (panel.names.length ? value : "x+y") + (mark.name ? "+name" : ""),
  };
  if (mark.kind === "bars")
    return [{ ...base, type: "bar", width: 0.68, orientation: panel.sideways ? "h" : "v" }];
  if (mark.kind === "points") {
    const whiskers = mark.low && {
      array: mark.high.map((high, n) => high - mark.value[n]),
      arrayminus: mark.low.map((low, n) => mark.value[n] - low),
      symmetric: false,
      color: mark.colour,
      width: 0,
    };
    const marker = { color: mark.colour, size: mark.size ?? 10, opacity: 1, line: { color: "#fff", width: 1 } };
    return [{ ...base, mode: "markers", marker, ...(whiskers && { ["error_" + value]: whiskers }) }];
  }
  const edge = { x: at, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const band = mark.low
    ? [
        { ...edge, y: mark.low },
        { ...edge, y: mark.high, fill: "tonexty", fillcolor: mark.colour + "38" },
      ]
    : [];
  const line = {
    color: mark.colour,
    width: mark.size ?? (mark.style === "thin" ? 1 : at.length > 200 ? 1.3 : 2),
    dash: mark.style === "dashed" ? "dash" : "solid",
    shape: mark.kind === "steps" ? "hv" : "linear",
  };
  return [...band, { ...base, line, mode: mark.style === "dotted" ? "lines+markers" : "lines" }];
}

function drawPanel(element, panel) {
  const [along, value] = panel.sideways ? ["y", "x"] : ["x", "y"];
  const names = axisLayout(panel.along, false);
  if (panel.names.length) {
    const ends = [-0.55, panel.names.length - 0.45];
    Object.assign(names, {
      tickvals: [...panel.names.keys()],
      ticktext: panel.labels.map(plain),
      ticklabelstandoff: 4,
    });
    Object.assign(
      names,
      panel.sideways ? { range: ends.reverse(), title: { text: "" }, showline: false } : { range: ends },
    );
  }
  const toScale = panel.aspect && { scaleanchor: along, scaleratio: panel.aspect, zeroline: false };
  const annotations = panel.totals.map(([name, [end, text]]) => ({
    [along]: panel.names.indexOf(name),
    [value]: end,
    text,
    showarrow: false,
    [value + "anchor"]: panel.sideways ? "left" : "bottom",
  }));
  return plot(
    element,
    panel.marks.flatMap((mark) => traces(mark, panel)),
    {
      [along + "axis"]: names,
      [value + "axis"]: { ...axisLayout(panel.value, true), ...toScale },
      annotations,
      height: panel.sideways ? 56 + 28 * panel.names.length : panel.aspect ? 520 : 240,
      barmode: "relative",
      dragmode: false,
    },
  );
}

async function plot(element, data, layout) {
  const width = element.clientWidth;
  const common = {
    width,
    font: FONT,
    showlegend: false,
    margin: { l: 8, r: 14, t: 8, b: 40 },
    hoverlabel: { namelength: 40 },
  };
  await Plotly.react(
    element,
    data,
    { ...common, ...layout },
    { displayModeBar: false, showTips: false, doubleClick: false },
  );
  element.style.setProperty("--shape", width / layout.height);
  for (const svg of element.querySelectorAll(".main-svg"))
    svg.setAttribute("viewBox", [0, 0, width, layout.height].join(" "));
}

async function unpack(base64) {
  const text = atob(base64),
    bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name + ".csv" }).click();
}
