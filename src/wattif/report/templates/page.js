// Starts the page, and redraws what comes into view.

async function start() {
  const packed = (id) => unpack(document.getElementById(id).textContent);
  const script = document.createElement("script");
  script.textContent = await (await packed("packed-plotly")).text();
  document.head.append(script);
  const { charts, dispatch } = await (await packed("packed-data")).json();
  const menu = document.getElementById("case"),
    view = document.getElementById("explorer");
  const explorer = (window.explorer = view && new Explorer(view));

  function drawCharts() {
    const drawn = [];
    for (const figure of document.querySelectorAll("details[open]:not([hidden]) [data-chart]")) {
      figure.querySelectorAll(".plot").forEach((element, n) => {
        if (element.layout?.width !== element.clientWidth)
          drawn.push(drawPanel(element, charts[figure.dataset.chart].panels[n]));
      });
    }
    return Promise.all(drawn);
  }

  function showCase() {
    for (const part of document.querySelectorAll("[data-case]"))
      part.hidden = +part.dataset.case !== menu.selectedIndex;
    return Promise.all([drawCharts(), explorer?.show(dispatch[menu.selectedIndex])]);
  }

  function redraw() {
    drawCharts();
    if (explorer && explorer.plot.layout?.width !== explorer.plot.clientWidth) explorer.draw();
  }

  for (const figure of document.querySelectorAll("[data-chart]")) {
    const name = figure.dataset.chart;
    figure.querySelector(".csv").addEventListener("click", () => download(name, charts[name].csv));
  }
  menu.addEventListener("change", showCase);
  document.addEventListener("toggle", redraw, true);
  let timer,
    folded = [];
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(redraw, 150);
  });
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const part of folded) part.open = true;
    redraw();
  });
  addEventListener("afterprint", () => folded.forEach((part) => (part.open = false)));
  await showCase();
}

window.ready = start();
