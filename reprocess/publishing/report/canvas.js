// What all figures share: a canvas at the screen's resolution, axes, coloured fields and their colour bar.
"use strict";

const shared = JSON.parse(document.getElementById("shared").textContent);
const INK = "#1c2530", GRID = "#e3e7ec", NO_DATA = "#c4c7cb";
const BAR_HEIGHT = 50;

function prepare(canvas, height) {
  const ratio = window.devicePixelRatio, width = canvas.clientWidth;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  // Marked on the picture itself, since that may be copied out of the page.
  if (shared.simulated) write(pen, "SIMULATED", width, 7, "right", { colour: "#9a6500" });
  return pen;
}

function write(pen, text, x, y, align = "center", { colour = INK, room } = {}) {
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y, room);
}

function stroke(pen, colour, width, trace) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.beginPath();
  trace();
  pen.stroke();
}

function rule(pen, colour, x0, y0, x1, y1) {
  stroke(pen, colour, 1, () => { pen.moveTo(x0, y0); pen.lineTo(x1, y1); });
}

const rounded = (value, digits) => String(Number(value.toPrecision(digits))).replace(/^-/, "\u2212");
const degrees = (value, minus, plus) => `${rounded(Math.abs(value), 4)}°${value < 0 ? minus : value ? plus : ""}`;
const latitude = (value) => degrees(value, "S", "N");
const longitude = (value) => degrees(value, "W", "E");

// An axis has limits, a title, and ticks as [value, text].
function numberAxis(low, high, title) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), ticks = [];
  for (let n = Math.ceil(low / step - 1e-9); n <= high / step + 1e-9; n++) {
    ticks.push([n * step, rounded(n * step, 10)]);
  }
  return { low, high, title, ticks };
}

function latitudeAxis(title) {
  return { low: -90, high: 90, title, ticks: [-60, -30, 0, 30, 60].map((lat) => [lat, latitude(lat)]) };
}

// Month i runs from i to i + 1.
function timeAxis(width) {
  const count = shared.axis.length;
  const fits = (step) => (count / step) * (step < 12 ? 64 : 46) <= width;
  const step = [1, 2, 3, 6, 12, 24, 60, 120].find(fits) ?? 240;
  const ticks = shared.axis.flatMap((month, index) => {
    if ((month.slice(0, 4) * 12 + (month.slice(5) - 1)) % step) return [];
    return [step < 12 ? [index + 0.5, month] : [index, month.slice(0, 4)]];
  });
  return { low: 0, high: count, title: step < 12 ? "month" : "year", ticks };
}

// A rectangle of the canvas with its two axes.
class Frame {
  constructor(pen, left, top, width, height, across, up) {
    Object.assign(this, { pen, left, top, width, height, across, up, right: left + width, bottom: top + height });
  }

  x(value) { return this.left + (this.width * (value - this.across.low)) / (this.across.high - this.across.low); }

  y(value) { return this.bottom - (this.height * (value - this.up.low)) / (this.up.high - this.up.low); }

  // Returns a point as fractions of the width and height from the lower left, or null if it is outside.
  locate(x, y) {
    const place = [(x - this.left) / this.width, (this.bottom - y) / this.height];
    return place.every((fraction) => fraction >= 0 && fraction < 1) ? place : null;
  }

  drawGrid() {
    for (const [at] of this.across.ticks) rule(this.pen, GRID, this.x(at), this.top, this.x(at), this.bottom);
    for (const [at] of this.up.ticks) rule(this.pen, GRID, this.left, this.y(at), this.right, this.y(at));
  }

  drawAxes() {
    const { pen, left, top, bottom, width, height } = this;
    stroke(pen, INK, 0.7, () => pen.rect(left, top, width, height));
    for (const [at, text] of this.across.ticks) {
      rule(pen, INK, this.x(at), bottom, this.x(at), bottom + 4);
      write(pen, text, this.x(at), bottom + 13);
    }
    for (const [at, text] of this.up.ticks) {
      rule(pen, INK, left - 4, this.y(at), left, this.y(at));
      write(pen, text, left - 7, this.y(at), "right");
    }
    if (this.across.title) write(pen, this.across.title, left + width / 2, bottom + 29);
    if (this.up.title) write(pen, this.up.title, 0, 7, "left", { room: this.right - 70 });
  }
}

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Returns the byte of the cell at fractions of a field's width and height. A field's first row is the lowest.
function codeAt(codes, [rows, columns], [across, up]) {
  const cell = (fraction, count) => Math.min(Math.floor(fraction * count), count - 1);
  return codes ? codes[cell(up, rows) * columns + cell(across, columns)] : 0;
}

function describeCode(code, { low, high, colours }) {
  const edge = (steps) => rounded(low + ((high - low) * steps) / colours.length, 4);
  if (!code) return "no data";
  if (code === 1) return `below ${edge(0)}`;
  return code > colours.length + 1 ? `above ${edge(colours.length)}` : `${edge(code - 2)} to ${edge(code - 1)}`;
}

// Colours each pixel of a box by the cell that `locate` finds for it.
function paint(pen, box, locate, codes, { shape, scale: { colours } }) {
  const ratio = window.devicePixelRatio;
  const palette = [NO_DATA, colours[0], ...colours, colours.at(-1)].map((hex) => (
    [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255)
  ));
  const image = pen.createImageData(Math.ceil(box.width * ratio), Math.ceil(box.height * ratio));
  for (let row = 0; row < image.height; row++) {
    for (let column = 0; column < image.width; column++) {
      const place = locate(box.left + (column + 0.5) / ratio, box.top + (row + 0.5) / ratio);
      if (place) image.data.set(palette[codeAt(codes, shape, place)], 4 * (row * image.width + column));
    }
  }
  pen.putImageData(image, Math.round(box.left * ratio), Math.round(box.top * ratio));
}

// Draws the colour bar. A pointed end says that some values lie beyond the scale.
function drawBar(pen, centre, top, room, { scale, label }) {
  const width = Math.min(420, room - 40), left = centre - width / 2, step = width / scale.colours.length;
  scale.colours.forEach((colour, index) => {
    pen.fillStyle = colour;
    pen.fillRect(left + index * step, top, step + 0.6, 11);
  });
  for (const [beyond, base, tip, index] of [[scale.below, left, -11, 0], [scale.above, left + width, 11, -1]]) {
    if (!beyond) continue;
    pen.fillStyle = scale.colours.at(index);
    pen.fill(new Path2D(`M${base} ${top} l${tip} 5.5 L${base} ${top + 11} Z`));
  }
  for (const [at, text] of numberAxis(scale.low, scale.high).ticks) {
    const x = left + (width * (at - scale.low)) / (scale.high - scale.low);
    rule(pen, INK, x, top + 11, x, top + 15);
    write(pen, text, x, top + 23);
  }
  write(pen, label, centre, top + 40, "center", { room });
}
