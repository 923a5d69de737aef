// Draws what page.py and charts.py packed.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const CONFIG = { responsive: true, displaylogo: false, showSendToCloud: false };
const KINDS = { f4: Float32Array, i2: Int16Array, u2: Uint16Array, u4: Uint32Array };
const LINES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const COLOURS = {
  material: ["#b8c4cf", "#e8d5a9", "#b9d6b4", "#d5bfdc", "#a9d4d9", "#e3bcb0"],
  support: ["#0050c8", "#3d9bff", "#002b73"],
  load: ["#d7191c", "#ff7f00", "#8c0d3c"],
  absorber: ["#7b3294"],
  attachment: ["#b8860b", "#00a3a3", "#6b4500"],
  probe: ["#00883a"],
  group: ["#555555"],
};

function unpacked({ kind, data }) {
  return new KINDS[kind](Uint8Array.from(atob(data), (c) => c.charCodeAt(0)).buffer);
}

// The three columns of a flat array.
function columns(flat) {
  return [0, 1, 2].map((axis) => Array.from({ length: flat.length / 3 }, (_, n) => flat[3 * n + axis]));
}

function drawChart(chart, holder) {
  const traces = chart.lines.map((line, index) => ({
    x: unpacked(line.x),
    y: unpacked(line.y),
    name: line.name,
    mode: line.x.data.length < 160 ? "lines+markers" : "lines",
    line: line.behind
      ? { color: "#bbb", width: 4 }
      : { color: LINES[(index - chart.lines.filter((one) => one.behind).length) % LINES.length], width: 1.5 },
  }));
  const axis = (isLog) => ({ type: isLog ? "log" : "linear", exponentformat: "e", automargin: true });
  const layout = {
    title: { text: chart.title, font: { size: 14 } },
    xaxis: { ...axis(chart.logX), title: { text: chart.axis } },
    yaxis: axis(chart.logY),
    showlegend: true,
    margin: { l: 50, r: 10, t: 50, b: 45 },
  };
  return Plotly.newPlot(holder, traces, layout, CONFIG);
}

function prepared(scene) {
  const counts = {};
  return scene.patches.map((patch) => {
    const colours = COLOURS[patch.role];
    counts[patch.role] = (counts[patch.role] ?? -1) + 1;
    return {
      ...patch,
      colour: colours[counts[patch.role] % colours.length],
      points: columns(unpacked(patch.points)).map((values, axis) =>
        values.map((value) => scene.lowest[axis] + (scene.extent[axis] * value) / 65535),
      ),
      triangles: columns(unpacked(patch.triangles)),
      segments: unpacked(patch.segments),
    };
  });
}

function segmentTrace(patch, points, line) {
  const [x, y, z] = points.map((values) =>
    Array.from(patch.segments).flatMap((point, n) => (n % 2 ? [values[point], null] : [values[point]])),
  );
  return { type: "scatter3d", mode: "lines", x, y, z, line };
}

function tracesOf(patch, index, points, surface = { color: patch.colour }) {
  const [[x, y, z], [i, j, k]] = [points, patch.triangles];
  const visible = patch.role === "group" ? "legendonly" : true;
  const shared = { name: patch.name, legendgroup: `${index}`, showlegend: true, visible, hoverlabel: { namelength: -1 } };
  if (i.length) {
    const [ambient, diffuse] = data.scene.dimension === 2 ? [1, 0] : [0.8, 0.35];
    const lighting = { ambient, diffuse, specular: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };
    const mesh = { type: "mesh3d", x, y, z, i, j, k, flatshading: true, lighting, ...surface, ...shared };
    const edges = segmentTrace(patch, points, { color: "#556", width: 1 });
    return [mesh, { ...edges, ...shared, showlegend: false, hoverinfo: "skip" }];
  }
  if (patch.segments.length) {
    return [{ ...segmentTrace(patch, points, { color: patch.colour, width: 9 }), ...shared }];
  }
  const marker = { color: patch.colour, size: 6, symbol: patch.role === "load" ? "diamond" : "circle" };
  return [{ type: "scatter3d", mode: "markers", x, y, z, marker, ...shared }];
}

// A harmonic motion is Re(shape × exp(i × phase)), and its colour is its amplitude.
function deformed(patch, index, number, peak, size, phase) {
  const [real, imaginary = real.map((values) => values.map(() => 0))] = patch.shapes[number].map((part) =>
    columns(unpacked(part)),
  );
  const [cos, sin] = [Math.cos(phase), Math.sin(phase)].map((share) => (share * size) / 32767);
  const points = patch.points.map((values, axis) =>
    values.map((value, n) => value + cos * real[axis][n] - sin * imaginary[axis][n]),
  );
  const intensity = points[0].map(
    (_, n) => (peak / 32767) * Math.hypot(...[...real, ...imaginary].map((values) => values[n])),
  );
  return tracesOf(patch, index, points, { intensity, coloraxis: "coloraxis" });
}

function drawPart(scene, patches) {
  const number = Number(element("shape").value);
  const shape = scene.shapes[number];
  const longest = Math.max(...scene.extent);
  const size = shape ? Number(element("size").value) * longest : 0;
  const phase = (Number(element("phase").value) * Math.PI) / 180;
  element("size-label").hidden = !shape;
  element("phase-label").hidden = !shape || patches[0].shapes[number].length < 2;
  element("factor").textContent = shape?.peak ? `× ${(size / shape.peak).toPrecision(2)}` : "";
  const traces = patches.flatMap((patch, index) => {
    if (!shape) return tracesOf(patch, index, patch.points);
    return patch.role === "material" ? deformed(patch, index, number, shape.peak, size, phase) : [];
  });
  const isPlane = scene.dimension === 2;
  const margin = size + 0.02 * longest;
  const axis = (n) => ({
    range: [scene.lowest[n] - margin, scene.lowest[n] + scene.extent[n] + margin],
    visible: n < scene.dimension,
    nticks: 2 + Math.round((6 * scene.extent[n]) / longest),
    showspikes: false,
  });
  const zoom = isPlane ? Math.min(2.8, (1.5 * longest) / (scene.extent[1] + 0.2 * longest)) : 1.5;
  const [x, y, z] = scene.extent.map((extent) => (zoom * (extent + 2 * margin)) / (1.2 * longest));
  const camera = isPlane
    ? { eye: { x: 0, y: 0, z: 2 }, up: { x: 0, y: 1, z: 0 }, projection: { type: "orthographic" } }
    : { eye: { x: 1.8, y: 1.1, z: 1.0 } };
  const layout = {
    uirevision: "kept",
    scene: {
      xaxis: axis(0),
      yaxis: axis(1),
      zaxis: axis(2),
      aspectmode: "manual",
      aspectratio: { x, y, z },
      camera,
      dragmode: isPlane ? "pan" : "turntable",
    },
    coloraxis: {
      colorscale: "Viridis",
      cmin: 0,
      cmax: shape?.peak || 1,
      colorbar: { title: { text: "displacement" }, exponentformat: "e", len: 0.55, y: 0.3, thickness: 14 },
    },
    legend: { y: 0.95 },
    margin: { l: 0, r: 0, t: 10, b: 0 },
  };
  return Plotly.react("part", traces, layout, CONFIG);
}

async function main() {
  element("plots").hidden = !data.charts.length;
  const holders = data.charts.map(() => element("charts").appendChild(document.createElement("div")));
  await Promise.all(data.charts.map((chart, index) => drawChart(chart, holders[index])));
  if (data.scene) {
    const patches = prepared(data.scene);
    data.scene.shapes.forEach((shape, index) => element("shape").add(new Option(shape.title, index)));
    element("part").hidden = false;
    element("controls").hidden = !data.scene.shapes.length;
    element("controls").addEventListener("input", () => drawPart(data.scene, patches));
    await drawPart(data.scene, patches);
  }
  document.body.dataset.drawn = "yes";
}

main();
