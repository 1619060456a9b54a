// The throughput chart.

const SERIES_COLOURS = [COLOURS.robot, COLOURS.picker, COLOURS.demand[1], COLOURS.charger];
const CHART_MARGIN = { left: 34, top: 7, bottom: 17 };

function roundCeiling(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 3, 4, 6, 8, 10].find((factor) => factor * power >= value) * power;
}

function drawChart(canvas, { series, span, cursor }) {
  const ratio = window.devicePixelRatio || 1;
  Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
  const pen = canvas.getContext("2d");
  const { left, top, bottom } = CHART_MARGIN;
  const [width, height] = [canvas.clientWidth - left - 1, canvas.clientHeight - top - bottom];
  const ceiling = roundCeiling(Math.max(1, ...series.flatMap(({ values }) => [...values])));
  const style = getComputedStyle(document.body);
  const quiet = style.getPropertyValue("--quiet");
  pen.setTransform(ratio, 0, 0, ratio, left * ratio, top * ratio);
  pen.font = `10px ${style.fontFamily}`;
  pen.textAlign = "right";
  for (const share of [0, 0.5, 1]) {
    pen.fillStyle = style.getPropertyValue("--line");
    pen.fillRect(0, Math.round(height * (1 - share)), width, 1);
    pen.fillStyle = quiet;
    const value = ceiling * share;
    pen.fillText(
      value < 1000 ? count(value) : `${count(value / 1000)}k`,
      -6,
      height * (1 - share) + 4,
    );
  }
  pen.fillText(span[1], width, height + 14);
  pen.textAlign = "left";
  pen.fillText(span[0], 0, height + 14);
  if (!series.length) pen.fillText("No work completed", 8, height / 2 - 8);
  series.forEach(({ values }, index) => {
    pen.beginPath();
    // Each value is the rate over one of equal spans of time, and is drawn at its middle.
    const plot = (share, value) => pen.lineTo(share * width, height * (1 - value / ceiling));
    plot(0, values[0]);
    values.forEach((value, i) => plot((i + 0.5) / values.length, value));
    plot(1, values.at(-1));
    Object.assign(pen, { strokeStyle: SERIES_COLOURS[index], lineWidth: 1.5, lineJoin: "round" });
    pen.stroke();
    pen.lineTo(width, height);
    pen.lineTo(0, height);
    pen.fillStyle = `${SERIES_COLOURS[index]}22`;
    pen.fill();
  });
  pen.fillStyle = COLOURS.loaded;
  if (cursor !== undefined) pen.fillRect(Math.round(cursor * width), 0, 1, height);
}

// How far along the time axis a click landed.
function chartShare(canvas, event) {
  return (event.offsetX - CHART_MARGIN.left) / (canvas.clientWidth - CHART_MARGIN.left - 1);
}
