// The controls. Only the figures of the chosen product are unpacked and drawn.

const DRAW = { map: drawMap, lines: drawLines, diagram: drawDiagram };
const [product, month, slider, earlier, later] = ["product", "month", "slider", "earlier", "later"]
  .map((id) => document.getElementById(id));
const months = [...month.options].map((option) => option.value);
const plots = new Map();

function add(parent, name, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

class Plot {
  constructor(element) {
    this.spec = JSON.parse(element.firstElementChild.textContent);
    this.frames = new Map(this.spec.frames);
    this.hidden = new Set();
    this.canvas = add(element, "canvas", { role: "img", ariaLabel: this.spec.label });
    if (this.frames.size > 1 && !this.spec.monthly) {
      this.choice = add(element, "select", { ariaLabel: "Map to show", onchange: refresh });
      for (const name of this.frames.keys()) add(this.choice, "option", { textContent: name, value: name });
    }
    if (this.spec.lines) this.addLegend(add(element, "div", { className: "legend" }));
    const readout = add(element, "div", { className: "readout" });
    const under = (event) => this.describe?.(event.offsetX, event.offsetY);
    this.canvas.onpointermove = (event) => { readout.textContent = under(event)?.text ?? ""; };
    this.canvas.onpointerleave = () => { readout.textContent = ""; };
    this.canvas.onclick = (event) => chooseMonth(months.indexOf(under(event)?.month));
  }

  addLegend(legend) {
    this.keys = this.spec.lines.map((line, index) => {
      const key = add(legend, "button", { type: "button", ariaPressed: "true" }), style = lineStyle(index);
      key.style.setProperty("--colour", style.colour);
      key.style.setProperty("--stroke", style.name);
      key.onclick = () => {
        if (!this.hidden.delete(index)) this.hidden.add(index);
        key.ariaPressed = String(!this.hidden.has(index));
        refresh();
      };
      return key;
    });
  }

  async draw(month) {
    const { spec, canvas, hidden } = this;
    const name = spec.monthly ? month : this.choice?.value ?? spec.frames?.[0][0];
    const state = [name, spec.kind === "map" || month, canvas.clientWidth, devicePixelRatio, ...hidden].join();
    if (state === this.state) return;
    const codes = this.frames.has(name) ? await unpack(this.frames.get(name)) : null;
    if (!canvas.clientWidth) return; // another product was chosen meanwhile
    this.keys?.forEach((key, index) => { key.textContent = spec.lines[index].name ?? month; });
    this.describe = DRAW[spec.kind](canvas, spec, { codes, name, month, hidden });
    this.state = state;
  }
}

async function drawAll() {
  for (const article of document.querySelectorAll("article")) {
    article.hidden = article.dataset.product !== product.value;
    for (const part of article.children) {
      if (article.hidden) part.removeAttribute("id");
      else part.id = part.dataset.part;
    }
  }
  const chosen = month.value;
  for (const element of document.querySelectorAll("main > section .plot, article:not([hidden]) .plot")) {
    if (!plots.has(element)) plots.set(element, new Plot(element));
    await plots.get(element).draw(chosen);
  }
}

// Only one redraw runs at a time, so that a slow month cannot be drawn over a later choice.
let outdated = false;
async function refresh() {
  outdated = true;
  if (document.body.ariaBusy === "true") return;
  document.body.ariaBusy = "true";
  try {
    while (outdated) {
      outdated = false;
      await drawAll();
    }
  } finally {
    document.body.ariaBusy = "false";
  }
}

function chooseMonth(index) {
  if (index < 0 || index >= months.length) return;
  month.selectedIndex = slider.value = index;
  earlier.disabled = index === 0;
  later.disabled = index === months.length - 1;
  refresh();
}

slider.max = months.length - 1;
slider.disabled = months.length === 1;
slider.oninput = () => chooseMonth(Number(slider.value));
month.onchange = () => chooseMonth(month.selectedIndex);
earlier.onclick = () => chooseMonth(month.selectedIndex - 1);
later.onclick = () => chooseMonth(month.selectedIndex + 1);
product.onchange = window.onresize = refresh;
chooseMonth(months.length - 1);
