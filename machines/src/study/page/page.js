// Steps through a recorded run. Everything that came from the user is set as text, never as markup.
"use strict";

/**
 * A node: its kind, its label, its parts (null where one is left out), a note and a mark.
 * @typedef {[string, string, (number | null)[], string, string]} Spot
 */

/**
 * @typedef {object} Frame
 * @property {number} step
 * @property {string} text
 * @property {Spot[]} spots In breadth-first order from the root.
 * @property {[string, string, number][]} rules The label, the text and the count of each.
 * @property {number} leftOut
 */

/**
 * @typedef {object} Film
 * @property {string} title
 * @property {string} machine
 * @property {string} unit
 * @property {[string, string]} series
 * @property {boolean} finished
 * @property {[string, string][]} figures
 * @property {number} stride
 * @property {[number, number, number][]} points A step, and the value of each series there.
 * @property {Frame[]} frames
 */

/** @typedef {{x: number, y: number, parent: number}} Place */

const ROW = 38;
const GAP = 9;
const MARGIN = 30;
const LETTER = 7.9;
const SMALL_LETTER = 6.7;
const SMALLEST_FIT = 0.7;
const LARGEST_FIT = 1.5;
const PLOT = { left: 56, right: 64, top: 30, bottom: 24 };

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {Film} */
const film = JSON.parse(byId("data").textContent ?? "").film;
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const lastFrame = film.frames.length - 1;
const lastStep = film.frames[lastFrame].step;
const state = { frame: 0, zoom: 1, timer: 0 };

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {string} text
 * @returns {HTMLElement}
 */
function addHtml(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

/**
 * @param {Element} parent An element of an SVG picture.
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} text
 * @returns {Element}
 */
function addSvg(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(value));
  }
  element.textContent = text;
  return element;
}

/**
 * @param {Spot} spot
 * @returns {number}
 */
function widthOf([, label]) {
  return label === "" ? 9 : Math.max(20, [...label].length * LETTER + 10);
}

/**
 * How far a node reaches to each side. A dot's note and mark stand level with its neighbours.
 * @param {Spot} spot
 * @returns {[number, number]}
 */
function extentOf(spot) {
  const [, label, , note, mark] = spot;
  const half = widthOf(spot) / 2 + 3;
  if (label !== "") return [-half, half];
  return [-half - [...note].length * SMALL_LETTER, half + mark.length * SMALL_LETTER];
}

/**
 * Lays out the tree of the edges that first reach each node. Subtrees are pushed together until
 * their outlines touch (Reingold and Tilford, 1981).
 * @param {Spot[]} spots
 * @returns {Place[]}
 */
function layOut(spots) {
  const places = spots.map(() => ({ x: 0, y: 0, parent: -1 }));
  const children = spots.map(([, , parts], index) =>
    parts.flatMap((part) => {
      if (part === null || part === 0 || places[part].parent >= 0) return [];
      places[part].parent = index;
      return [part];
    }),
  );
  /** @type {[number, number][][]} The left and right ends of each row of each subtree. */
  const outlines = [];
  for (let index = spots.length - 1; index >= 0; index--) {
    /** @type {[number, number][]} */
    const rows = [];
    for (const child of children[index]) {
      const overlaps = outlines[child].map(([left], row) => (rows[row]?.[1] ?? -Infinity) - left);
      const shift = rows.length === 0 ? 0 : Math.max(...overlaps) + GAP;
      places[child].x = shift;
      outlines[child].forEach(([left, right], row) => {
        rows[row] = [rows[row]?.[0] ?? left + shift, right + shift];
      });
    }
    const parts = spots[index][2];
    let centre = places[children[index].at(-1) ?? index].x / 2;
    if (children[index].length === 1 && parts.length === 2) {
      // A lone operator still leans left, and a lone operand right.
      centre = parts[0] === children[index][0] ? 12 : -12;
    }
    for (const child of children[index]) places[child].x -= centre;
    outlines[index] = [extentOf(spots[index])];
    for (const [left, right] of rows) outlines[index].push([left - centre, right - centre]);
  }
  for (const place of places.slice(1)) {
    place.x += places[place.parent].x;
    place.y = places[place.parent].y + ROW;
  }
  return places;
}

/**
 * The marked nodes, and the spine from each down to its constant.
 * @param {Spot[]} spots
 * @returns {Set<number>}
 */
function hotSpots(spots) {
  const hot = new Set(spots.flatMap(([, , , , mark], index) => (mark === "" ? [] : [index])));
  for (const index of hot) {
    const [kind, , [operator]] = spots[index];
    if (kind === "combination" && operator !== null) hot.add(operator);
  }
  return hot;
}

/**
 * @param {Element} graph
 * @param {Spot[]} spots
 * @param {Place[]} places
 * @param {Set<number>} hot
 */
function drawEdges(graph, spots, places, hot) {
  spots.forEach(([kind, , parts], index) => {
    const { x, y } = places[index];
    parts.forEach((part, slot) => {
      const side = parts.length === 1 ? 0 : slot * 2 - 1;
      if (part === null) {
        addSvg(graph, "path", { class: "edge", d: `M${x} ${y} l${side * 7} 18` });
        addSvg(graph, "text", { class: "more", x: x + side * 8, y: y + 30 }, "⋮");
        return;
      }
      const to = places[part];
      const isOperator = kind === "combination" && slot === 0;
      const isTree = to.parent === index && parts.indexOf(part) === slot;
      const bend = `C${x + side * 34} ${y + 34} ${to.x + side * 22} ${to.y - 38}`;
      const classes = [
        "edge",
        isOperator ? "operator" : "",
        isTree ? "" : "shared",
        isOperator && hot.has(index) ? "hot" : "",
      ];
      const d = `M${x} ${y} ${isTree ? "L" : bend} ${to.x} ${to.y}`;
      addSvg(graph, "path", { class: classes.join(" "), d });
    });
  });
}

/** @param {Spot[]} spots */
function drawGraph(spots) {
  const graph = byId("graph");
  const places = layOut(spots);
  const hot = hotSpots(spots);
  graph.replaceChildren();
  drawEdges(graph, spots, places, hot);
  spots.forEach((spot, index) => {
    const [kind, label, , note, mark] = spot;
    const { x, y } = places[index];
    const group = addSvg(graph, "g", {
      class: `spot ${kind}${hot.has(index) ? " hot" : ""}`,
      transform: `translate(${x} ${y})`,
    });
    const width = widthOf(spot);
    const height = label === "" ? width : 20;
    addSvg(group, "rect", { x: -width / 2, y: -height / 2, width, height, rx: 5 });
    if (label !== "") addSvg(group, "text", {}, label);
    const corner = { x: width / 2 + 2, y: -height / 2 - 6 };
    if (note !== "") addSvg(group, "text", { class: "note", x: -corner.x, y: corner.y }, note);
    if (mark !== "") addSvg(group, "text", { class: "mark", ...corner }, mark);
  });
  fit(places[hot.values().next().value ?? 0]);
}

/**
 * Scales the graph to the window, but not below what can be read, and scrolls to one place.
 * @param {Place} focus
 */
function fit(focus) {
  const canvas = byId("canvas");
  const graph = /** @type {SVGSVGElement} */ (canvas.firstElementChild);
  const box = graph.getBBox();
  const [left, top] = [box.x - MARGIN, box.y - MARGIN / 2];
  const [width, height] = [box.width + 2 * MARGIN, box.height + MARGIN];
  const whole = Math.min((canvas.offsetWidth - 2) / width, (canvas.offsetHeight - 2) / height);
  const scale = Math.min(LARGEST_FIT, Math.max(SMALLEST_FIT, whole)) * state.zoom;
  byId("hint").hidden = scale <= whole;
  graph.setAttribute("viewBox", `${left} ${top} ${width} ${height}`);
  graph.setAttribute("width", String(width * scale));
  graph.setAttribute("height", String(height * scale));
  canvas.scrollTo(
    (focus.x - left) * scale - canvas.clientWidth / 2,
    (focus.y - top) * scale - canvas.clientHeight / 2,
  );
}

/** @param {number} step */
function drawPlot(step) {
  const plot = byId("plot");
  const right = plot.clientWidth - PLOT.right;
  const bottom = plot.clientHeight - PLOT.bottom;
  /** @type {(at: number) => number} */
  const xOf = (at) => PLOT.left + ((right - PLOT.left) * at) / Math.max(1, lastStep);
  plot.replaceChildren();
  addSvg(plot, "path", { class: "axis", d: `M${PLOT.left} ${bottom} H${right}` });
  const now = film.points.find(([at]) => at === step);
  film.series.forEach((name, series) => {
    const most = Math.max(1, ...film.points.map((point) => point[series + 1]));
    const moves = film.points.map((point) => {
      const y = bottom - ((bottom - PLOT.top) * point[series + 1]) / most;
      return series === 0 ? `H${xOf(point[0])} V${y}` : `${xOf(point[0])} ${y}`;
    });
    const d = series === 0 ? `M${PLOT.left} ${bottom} ${moves.join(" ")} Z` : `M${moves.join(" L")}`;
    const style = { class: `series-${series}` };
    addSvg(plot, "path", { ...style, d });
    const [inward, outward] = series === 0 ? ["start", "end"] : ["end", "start"];
    const edge = series === 0 ? PLOT.left : right;
    const axis = { ...style, x: edge + (series === 0 ? -8 : 8), "text-anchor": outward };
    addSvg(plot, "text", { ...axis, y: PLOT.top + 4 }, String(most));
    addSvg(plot, "text", { ...axis, y: bottom + 4 }, "0");
    const caption = now ? `${name}: ${now[series + 1]}` : name;
    addSvg(plot, "text", { ...style, x: edge, y: 18, "text-anchor": inward }, caption);
  });
  const below = { y: bottom + 17, "text-anchor": "middle" };
  const sampling = film.stride > 1 ? `, one in every ${film.stride} plotted` : "";
  addSvg(plot, "text", { ...below, x: xOf(0) }, "0");
  addSvg(plot, "text", { ...below, x: (PLOT.left + right) / 2 }, `${film.unit}s${sampling}`);
  addSvg(plot, "text", { ...below, x: right }, String(lastStep));
  addSvg(plot, "path", { class: "cursor", d: `M${xOf(step)} ${PLOT.top - 6} V${bottom}` });
}

/**
 * What the page does not show at this frame.
 * @param {Frame} frame
 * @returns {string}
 */
function omissions(frame) {
  const notes = [];
  if (frame.leftOut > 0) {
    notes.push(`The ${frame.leftOut} nodes farthest from the root are left out, at each ⋮.`);
  }
  const firing = frame.rules.reduce((sum, [, , count]) => sum + count, 0);
  const unseen = firing - frame.spots.filter(([, , , , mark]) => mark !== "").length;
  if (unseen > 0) {
    const where = frame.leftOut > 0 ? "that part, or in garbage" : "garbage that is not drawn";
    notes.push(`${unseen} of the ${firing} contractions ${unseen === 1 ? "is" : "are"} in ${where}.`);
  }
  if (lastStep > lastFrame) {
    notes.push(`The pictures of ${film.unit}s ${lastFrame} to ${lastStep - 1} are left out.`);
  }
  return notes.join(" ");
}

/** @param {Frame} frame */
function listRules(frame) {
  const list = byId("rules");
  list.replaceChildren();
  for (const [label, text, count] of frame.rules) {
    const item = addHtml(list, "li");
    addHtml(item, "b", label);
    addHtml(item, "span", text);
    if (count > 1) addHtml(item, "i", `×${count}`);
  }
  if (state.frame === lastFrame) {
    addHtml(list, "li", film.finished ? "Nothing: this is the result." : "The run stopped here.");
  } else if (frame.rules.length === 0) {
    const isTree = film.machine === "cre1";
    addHtml(list, "li", isTree ? "Each orange cell, on its packet." : "Nothing: flags are spreading.");
  }
}

/** @param {number} index */
function show(index) {
  state.frame = Math.min(lastFrame, Math.max(0, index));
  const frame = film.frames[state.frame];
  slider.value = String(state.frame);
  byId("position").textContent = `${film.unit} ${frame.step} of ${lastStep}`;
  byId("text").textContent = frame.text;
  byId("notice").textContent = omissions(frame);
  byId("notice").hidden = byId("notice").textContent === "";
  for (const id of ["first", "back"]) byId(id).toggleAttribute("disabled", state.frame === 0);
  for (const id of ["next", "last"]) byId(id).toggleAttribute("disabled", state.frame === lastFrame);
  if (state.frame === lastFrame) play(false);
  listRules(frame);
  drawGraph(frame.spots);
  drawPlot(frame.step);
}

/** @param {boolean} isPlaying */
function play(isPlaying) {
  clearInterval(state.timer);
  if (isPlaying && state.frame === lastFrame) show(0);
  state.timer = isPlaying ? setInterval(() => show(state.frame + 1), 400) : 0;
  byId("play").textContent = isPlaying ? "Pause" : "Play";
}

/** @param {number} factor */
function zoom(factor) {
  state.zoom = Math.min(4, Math.max(0.2, state.zoom * factor));
  show(state.frame);
}

/** @param {number} step */
function showStep(step) {
  show(step >= lastStep ? lastFrame : Math.min(step, lastFrame - 1));
}

function listen() {
  /** @type {[string, string, () => void][]} A button, its key, and what both do. */
  const controls = [
    ["first", "Home", () => show(0)],
    ["back", "ArrowLeft", () => show(state.frame - 1)],
    ["next", "ArrowRight", () => show(state.frame + 1)],
    ["last", "End", () => show(lastFrame)],
    ["play", "p", () => play(state.timer === 0)],
    ["smaller", "-", () => zoom(0.8)],
    ["larger", "+", () => zoom(1.25)],
  ];
  for (const [id, key, action] of controls) {
    byId(id).addEventListener("click", action);
    document.addEventListener("keydown", (event) => {
      if (event.key !== key || event.ctrlKey || event.altKey || event.metaKey) return;
      event.preventDefault();
      action();
    });
  }
  slider.addEventListener("input", () => show(Number(slider.value)));
  byId("plot").addEventListener("click", (event) => {
    const { left, width } = byId("plot").getBoundingClientRect();
    const share = (event.clientX - left - PLOT.left) / (width - PLOT.left - PLOT.right);
    showStep(Math.round(share * lastStep));
  });
  window.addEventListener("resize", () => show(state.frame));
}

function start() {
  document.title = `${film.title} · ${film.machine}`;
  byId("title").textContent = film.title;
  byId("machine").textContent = film.machine;
  byId("graph-legend").hidden = film.machine === "cre1";
  byId("tree-legend").hidden = film.machine !== "cre1";
  byId("figures-heading").hidden = film.figures.length === 0;
  for (const [name, value] of film.figures) {
    addHtml(byId("figures"), "dt", name);
    addHtml(byId("figures"), "dd", value);
  }
  slider.max = String(lastFrame);
  listen();
  // An address that ends in `#12` opens at step 12.
  showStep(Number.parseInt(location.hash.slice(1), 10) || 0);
}

start();
