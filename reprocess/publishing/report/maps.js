// Maps. A view turns longitude and latitude into a point of the canvas, and a point into a place in a field.

const RADIAN = Math.PI / 180;

function globalView(pen, left, top, width) {
  const ticks = [-120, -60, 0, 60, 120].map((lon) => [lon, longitude(lon)]);
  const frame = new Frame(pen, left, top, width, width / 2, { low: -180, high: 180, ticks }, latitudeAxis());
  return {
    box: frame,
    project: (lon, lat) => [frame.x(lon), frame.y(lat)],
    locate: (x, y) => frame.locate(x, y),
    decorate: () => frame.drawAxes(),
  };
}

// Lambert's azimuthal equal-area projection. Greenwich is down in the north (pole 1) and up in the south (-1).
function polarView(pen, left, top, size, pole, edge) {
  const radius = size / 2, x0 = left + radius, y0 = top + radius;
  const chord = (lat) => Math.sin(((90 - lat) / 2) * RADIAN), reach = (lat) => (radius * chord(lat)) / chord(edge);
  const point = (lon, far) => [x0 + far * Math.sin(lon * RADIAN), y0 + pole * far * Math.cos(lon * RADIAN)];
  return {
    box: { left, top, width: size, height: size },
    project: (lon, lat) => (pole * lat < edge ? null : point(lon, reach(pole * lat))),
    locate(x, y) {
      const far = Math.hypot(x - x0, y - y0) / radius;
      if (far > 1) return null;
      const lat = pole * (90 - (2 * Math.asin(far * chord(edge))) / RADIAN);
      return [Math.atan2(x - x0, pole * (y - y0)) / RADIAN / 360 + 0.5, lat / 180 + 0.5];
    },
    decorate() {
      for (const lat of [60, 75]) stroke(pen, "#8a8f96", 0.5, () => pen.arc(x0, y0, reach(lat), 0, 2 * Math.PI));
      stroke(pen, INK, 0.7, () => pen.arc(x0, y0, radius, 0, 2 * Math.PI));
      for (const lon of [-135, -45, 45, 135]) {
        rule(pen, INK, ...point(lon, radius), ...point(lon, radius + 4));
        write(pen, longitude(lon), ...point(lon, radius + 20));
      }
      write(pen, pole > 0 ? "North" : "South", x0, top + size + 12);
    },
  };
}

function drawCoasts(pen, view) {
  stroke(pen, "#14181d", 0.6, () => {
    for (const line of shared.coasts) {
      let before = null;
      for (let at = 0; at < line.length; at += 2) {
        const point = view.project(line[at] / 10, line[at + 1] / 10);
        if (point) pen[before ? "lineTo" : "moveTo"](...point);
        before = point;
      }
    }
  });
}

// Like the other drawing functions, it returns a function that describes the point under the pointer.
function drawMap(canvas, spec, { codes, name }) {
  const width = canvas.clientWidth, top = 20;
  const tall = Math.floor(spec.polarEdge ? (width - 24) / 2 : (width - 50) / 2);
  const pen = prepare(canvas, top + tall + 30 + BAR_HEIGHT);
  const views = spec.polarEdge
    ? [1, -1].map((pole, index) => polarView(pen, 4 + index * (tall + 16), top, tall, pole, spec.polarEdge))
    : [globalView(pen, 44, top, 2 * tall)];
  for (const view of views) paint(pen, view.box, view.locate, codes, spec);
  for (const view of views) {
    drawCoasts(pen, view);
    view.decorate();
  }
  write(pen, codes ? name : `${name}: no data`, width / 2, 7);
  drawBar(pen, width / 2, top + tall + 30, width, spec);
  return (x, y) => {
    const place = views.map((view) => view.locate(x, y)).find(Boolean);
    if (!place) return null;
    const [lon, lat] = [360, 180].map((whole, axis) => Math.round((place[axis] - 0.5) * whole * 10) / 10);
    return { text: `${latitude(lat)} ${longitude(lon)}: ${describeCode(codeAt(codes, spec.shape, place), spec.scale)}` };
  };
}
