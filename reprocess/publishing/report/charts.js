// Lines over time or latitude, and diagrams over time.

// Okabe and Ito's colours, which the colour-blind can tell apart; further lines are dashed, then dotted.
const LINE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2530"];
const DASHES = [["solid", []], ["dashed", [6, 3]], ["dotted", [2, 2]]];
const MOST_DOTS = 36;

function lineStyle(index) {
  const [name, dash] = DASHES[Math.floor(index / LINE_COLOURS.length) % DASHES.length];
  return { colour: LINE_COLOURS[index % LINE_COLOURS.length], name, dash };
}

function markMonth(frame, month) {
  const x = frame.x(shared.axis.indexOf(month) + 0.5);
  frame.pen.fillStyle = INK;
  frame.pen.fill(new Path2D(`M${x} ${frame.top} l-4 -6 h8 Z`));
}

// The limits cover every month, so that the axis holds still while the month changes.
function valueAxis(lines, { label, zero }) {
  let [low, high] = zero ? [0, 0] : [Infinity, -Infinity];
  for (const value of lines.flatMap((line) => line.values ?? Object.values(line.byMonth).flat())) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) [low, high] = [0, 1];
  const margin = (high - low) / 20 || Math.abs(high) / 20 || 1;
  return numberAxis(low - margin, high + margin, label);
}

function drawLine(frame, values, style, clock) {
  const { pen } = frame, x = (index) => frame.left + (frame.width * (index + 0.5)) / values.length;
  const joins = (a, b) => Number.isFinite(a) && Number.isFinite(b) && !(clock && Math.abs(a - b) > 12);
  pen.setLineDash(style.dash);
  stroke(pen, style.colour, values.length > 200 ? 1.1 : 1.6, () => values.forEach((value, index) => {
    if (value !== null) pen[joins(values[index - 1], value) ? "lineTo" : "moveTo"](x(index), frame.y(value));
  }));
  pen.setLineDash([]);
  pen.fillStyle = style.colour;
  values.forEach((value, index) => {
    const alone = !joins(values[index - 1], value) && !joins(value, values[index + 1]);
    if (value === null || !(alone || values.length <= MOST_DOTS)) return;
    pen.beginPath();
    pen.arc(x(index), frame.y(value), 2.5, 0, 2 * Math.PI);
    pen.fill();
  });
}

function drawLines(canvas, spec, { month, hidden }) {
  const width = canvas.clientWidth - 72, pen = prepare(canvas, 300);
  const lines = spec.lines.map((line, index) => ({ ...line, index })).filter(({ index }) => !hidden.has(index));
  const across = spec.latitudes ? latitudeAxis("latitude") : timeAxis(width);
  const frame = new Frame(pen, 56, 24, width, 238, across, valueAxis(lines, spec));
  const valuesOf = (line) => line.values ?? line.byMonth[month] ?? [];
  frame.drawGrid();
  if (spec.zero) rule(pen, "#8a8f96", frame.left, frame.y(0), frame.right, frame.y(0));
  for (const line of [...lines].reverse()) drawLine(frame, valuesOf(line), lineStyle(line.index), spec.clock);
  frame.drawAxes();
  if (!spec.latitudes) markMonth(frame, month);
  return (x, y) => {
    const place = frame.locate(x, y);
    if (!place) return null;
    const index = Math.floor(place[0] * (spec.latitudes ?? shared.axis.length));
    const where = spec.latitudes ? latitude(((index + 0.5) * 180) / spec.latitudes - 90) : shared.axis[index];
    const values = lines.filter((line) => Number.isFinite(valuesOf(line)[index]))
      .map((line) => `${line.name ?? month}: ${rounded(valuesOf(line)[index], 4)}`);
    return { text: [where, ...values].join(" \u00b7 "), month: spec.latitudes ? null : where };
  };
}

function drawDiagram(canvas, spec, { codes, month }) {
  const { rows } = spec, left = rows ? 76 : 44, tall = rows ? 22 * rows.length : 220;
  const width = canvas.clientWidth - left - 16, pen = prepare(canvas, 24 + tall + 44 + BAR_HEIGHT);
  const up = rows
    ? { low: 0, high: rows.length, ticks: rows.map((name, index) => [index + 0.5, name]) }
    : latitudeAxis("latitude");
  const frame = new Frame(pen, left, 24, width, tall, timeAxis(width), up);
  paint(pen, frame, (x, y) => frame.locate(x, y), codes, spec);
  rows?.forEach((_, index) => rule(pen, "white", left, frame.y(index), frame.right, frame.y(index)));
  frame.drawAxes();
  markMonth(frame, month);
  drawBar(pen, left + width / 2, frame.bottom + 44, width, spec);
  return (x, y) => {
    const place = frame.locate(x, y);
    if (!place) return null;
    const when = shared.axis[Math.floor(place[0] * shared.axis.length)];
    const where = rows ? rows[Math.floor(place[1] * rows.length)] : latitude(Math.round(place[1] * 180 - 90));
    return { text: `${when}, ${where}: ${describeCode(codeAt(codes, spec.shape, place), spec.scale)}`, month: when };
  };
}
