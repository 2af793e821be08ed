// The page of kind=explore. explore.py makes its data. A user's text enters the page only as textContent or title.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const everyDesign = data.rows.map((_, design) => design);
// A browser is slow to lay out a longer table.
const mostRows = Math.max(20, Math.min(1000, Math.floor(30000 / data.header.length)));

const brushes = new Map(); // from an axis's number to the lowest and the highest height that it lets pass
let order = null; // the table's {column, sign}
let drag = null; // the {axis, start} of the brush that is being drawn
let sources = null; // Bokeh's, by name
let isDue = false;

// Bokeh calls these with the pointer's place: x counts the axes, and y is a height.
const gestures = {
  panstart({ x, y }) {
    drag = { axis: nearestAxis(x), start: y };
  },
  pan({ y }) {
    brushes.set(drag.axis, [Math.min(drag.start, y), Math.max(drag.start, y)]);
    showSoon();
  },
  tap({ x }) {
    brushes.delete(nearestAxis(x));
    showSoon();
  },
};

function nearestAxis(x) {
  return Math.max(0, Math.min(data.axes.length - 1, Math.round(x)));
}

function passes(design) {
  return [...brushes].every(([axis, [low, high]]) => {
    const height = data.axes[axis].heights[design];
    return height !== null && low <= height && height <= high;
  });
}

function chosenDesigns() {
  const designs = everyDesign.filter(passes);
  if (order) {
    designs.sort((a, b) => order.sign * compare(data.rows[a][order.column], data.rows[b][order.column]));
  }
  return designs;
}

// An output may mix numbers with texts and empty cells. Its numbers stay together.
function compare(a, b) {
  const [isNumberA, isNumberB] = [a, b].map((value) => typeof value === "number");
  return isNumberA && isNumberB ? a - b : isNumberB - isNumberA || asText(a).localeCompare(asText(b));
}

function asText(value, digits = 6) {
  const hasFraction = typeof value === "number" && !Number.isInteger(value);
  return String(hasFraction ? Number(value.toPrecision(digits)) : (value ?? ""));
}

function describe([axisNumber, [low, high]]) {
  const axis = data.axes[axisNumber];
  if (axis.choices.length) {
    const kept = axis.ticks.filter(([height]) => low <= height && height <= high);
    return `${axis.name}: ${kept.map(([, text]) => text).join(" or ") || "none"}`;
  }
  const [from, to] = [low, high].map((height) => asText(valueAt(axis, withinAxis(height)), 4));
  return `${axis.name}: ${from} to ${to}`;
}

function withinAxis(height) {
  return Math.max(0, Math.min(1, height));
}

function valueAt({ low, high, log }, height) {
  return log ? low * (high / low) ** height : low + (high - low) * height;
}

function lines(designs) {
  const places = data.axes.map((_, axis) => axis);
  return {
    xs: designs.map(() => places),
    ys: designs.map((design) => data.axes.map((axis) => axis.heights[design] ?? NaN)),
  };
}

function showSoon() {
  if (!isDue) {
    isDue = true;
    requestAnimationFrame(show);
  }
}

function show() {
  isDue = false;
  const designs = chosenDesigns();
  sources.chosen.data = lines(designs);
  sources.hidden.data = lines(everyDesign.filter((design) => !passes(design)));
  sources.brushes.data = {
    x: [...brushes.keys()],
    low: [...brushes.values()].map(([low]) => withinAxis(low)),
    high: [...brushes.values()].map(([, high]) => withinAxis(high)),
  };
  document.querySelector("tbody").replaceChildren(...designs.slice(0, mostRows).map(tableRow));
  document.getElementById("count").textContent = `${designs.length} of ${everyDesign.length} designs`;
  document.getElementById("limits").textContent = [...brushes].map(describe).join("; ");
  document.getElementById("more").textContent =
    designs.length > mostRows ? `The table shows the first ${mostRows}. The CSV file has them all.` : "";
}

function tableRow(design) {
  const row = document.createElement("tr");
  for (const value of data.rows[design]) {
    const cell = row.insertCell();
    cell.textContent = asText(value);
    if (cell.textContent.length > 30) {
      cell.title = cell.textContent; // the cell may be cut
    }
  }
  row.onmouseenter = () => (sources.pointed.data = lines([design]));
  row.onmouseleave = () => (sources.pointed.data = lines([]));
  return row;
}

function heading(name, column) {
  const cell = document.createElement("th");
  const button = cell.appendChild(document.createElement("button"));
  button.textContent = name;
  button.onclick = () => {
    order = { column, sign: order?.column === column ? -order.sign : 1 };
    document.querySelector("th[aria-sort]")?.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
    show();
  };
  return cell;
}

// The lines come ready from Python, in full precision and with no field that would start a formula.
function save() {
  const text = [data.csv.header, ...chosenDesigns().map((design) => data.csv.rows[design]), ""].join("\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  link.download = "designs.csv";
  link.click();
}

Bokeh.embed.embed_item(data.plot, "plot").then(() => {
  const names = ["hidden", "chosen", "pointed", "brushes"];
  sources = Object.fromEntries(names.map((name) => [name, Bokeh.documents[0].get_model_by_name(name)]));
  document.querySelector("thead tr").replaceChildren(...data.header.map(heading));
  document.getElementById("save").onclick = save;
  document.getElementById("clear").onclick = () => {
    brushes.clear();
    show();
  };
  show();
});
