// SVG charts, on a white card so that they read on light and dark pages alike.
const { brief } = require('../harness/numbers.js');

const COLOURS = ['#0b63ce', '#2b2f36', '#12866f', '#d9730d'];

const text = (x, y, content, style = '') =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${style}>${String(content).replaceAll('`', '')}</text>`;

function svg(width, height, parts) {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#2b2f36">`,
    `<rect width="${width}" height="${height}" rx="6" fill="#fff"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}

function niceStep(most) {
  const power = 10 ** Math.floor(Math.log10(most / 4));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => most / step <= 5);
}

function panel({ title, xs, xLabel, series }, left, width) {
  const [top, bottom] = [44, 264];
  const most = Math.max(...series.flatMap(({ values }) => values));
  const step = niceStep(most);
  const ticks = Math.ceil(most / step);
  const x = (index) => left + (index / (xs.length - 1)) * width;
  const y = (value) => bottom - (value / (ticks * step)) * (bottom - top);
  const parts = [
    text(left - 40, 26, title, 'font-weight="bold"'),
    text(left + width / 2, bottom + 38, xLabel, 'text-anchor="middle"'),
  ];
  for (let tick = 0; tick <= ticks; tick++) {
    const at = y(tick * step);
    parts.push(
      `<path d="M${left} ${at.toFixed(1)}h${width}" stroke="#e1e4e8"/>`,
      text(left - 6, at + 4, brief(tick * step), 'text-anchor="end"'),
    );
  }
  const every = xs.length > 10 ? 5 : 1;
  xs.forEach(
    (label, index) =>
      index % every === 0 && parts.push(text(x(index), bottom + 18, label, 'text-anchor="middle"')),
  );
  series.forEach(({ values }, index) => {
    const points = values
      .map((value, at) => `${x(at).toFixed(1)},${y(value).toFixed(1)}`)
      .join(' ');
    parts.push(
      `<polyline points="${points}" fill="none" stroke="${COLOURS[index]}" stroke-width="2"/>`,
    );
  });
  return parts;
}

/** Panels side by side, which share one legend. */
function lineChart(panels) {
  const cell = 720 / panels.length;
  const names = panels[0].series.map(({ name }) => name).filter(Boolean);
  const legend = names.map((name, index) =>
    text(20 + index * 170, 330, `— ${name}`, `fill="${COLOURS[index]}" font-weight="bold"`),
  );
  return svg(720, names.length > 0 ? 346 : 316, [
    ...panels.flatMap((one, index) => panel(one, 58 + index * cell, cell - 84)),
    ...legend,
  ]);
}

module.exports = { lineChart };
