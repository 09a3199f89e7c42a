// The parts of a face that show an indication: lamps, arrowheads, counters, needles and bells.

import { svg, words } from "../dom.js";
import { at, box, centred, disc, legend, paint, path, spoken } from "./metalwork.js";

const painters = new WeakMap();

/** Ties `element` to an indication. `draw(value, live)` returns what it now shows, in words. */
function indicator(name, label, element, draw) {
  element.dataset.shows = name;
  element.setAttribute("role", "img");
  painters.set(element, (value, live) => {
    element.dataset.value = value ?? "unknown";
    const shown = words(draw(value, live) ?? "unknown");
    element.setAttribute("aria-label", `${spoken(label)}: ${shown}`);
  });
  return element;
}

/** With no `indications`, everything goes dark and reads as unknown. */
export function showIndications(face, indications) {
  for (const element of face.querySelectorAll("[data-shows]")) {
    painters.get(element)(indications?.[element.dataset.shows], indications?.power === "on");
  }
}

/**
 * A light of any shape. It takes the indication's value for its colour, unless `when` maps
 * values to colours. `tint` is the colour of its unlit lens.
 */
function light(x, y, name, { label, tint = "clear", when, shape, mount, cover }) {
  const tag = svg("g", { class: "in-words" });
  const element = at(
    x,
    y,
    { class: `lamp tint-${tint}` },
    mount,
    shape({ class: "lens" }),
    svg(
      "g",
      { class: "light" },
      shape({ class: "halo", filter: paint("halo") }),
      shape({}),
      shape({ fill: paint("filament") }),
    ),
    cover,
    tag,
  );
  return indicator(name, label, element, (value, live) => {
    const lit = (live && (when ? when[value] : value)) || "off";
    if (element.dataset.lit !== lit) {
      element.dataset.lit = lit;
      const text = lit.replace("flashing_", "flash|").replace("flickering", "flicker");
      const lines = text.split("|");
      const width = Math.min(34, 6 + 4.6 * Math.max(...lines.map((line) => line.length)));
      const backing = centred(width, 2 + 10 * lines.length, { rx: 2 });
      tag.replaceChildren(backing, legend(0, 8 - 5 * lines.length, text));
    }
    return value === undefined ? value : lit;
  });
}

/** A round lamp in a bezel, with its label below (or `beside` it). */
export function lamp(x, y, name, label, { r = 8, beside, unlabelled, ...options } = {}) {
  const lines = label.split("|").length;
  return [
    light(x, y, name, {
      label,
      shape: (attributes) => disc(r, attributes),
      mount: disc(r + 3, { fill: paint("chrome"), class: "bezel edged" }),
      cover: disc(r, { fill: paint("dome"), class: "gloss" }),
      ...options,
    }),
    !unlabelled &&
      (beside
        ? legend(x + r + 14, y + 9 - 5.4 * lines, label, "from-left")
        : legend(x, y + r + 15, label)),
  ];
}

/** A rectangular window whose lettering is lit from behind. */
export function litWindow(x, y, name, label, { width = 38, height = 16, ...options } = {}) {
  return light(x, y, name, {
    label,
    shape: (attributes) => centred(width, height, { rx: 1.5, ...attributes }),
    mount: centred(width + 5, height + 5, { rx: 3, fill: paint("chrome"), class: "bezel edged" }),
    cover: legend(0, 9 - 5.4 * label.split("|").length, label, "on-lens"),
    ...options,
  });
}

/** `turn` is in degrees clockwise from pointing up. */
export function arrowhead(x, y, name, label, turn, shaft = 32) {
  const outline = `M0 -42L38 4H17v${shaft}H-17V4H-38z`;
  const shape = (attributes) => path(outline, { transform: `rotate(${turn})`, ...attributes });
  return light(x, y, name, {
    label,
    shape,
    mount: shape({ class: "arrow-rim" }),
    cover: shape({ fill: paint("leds"), class: "gloss" }),
  });
}

const DRUMS = 5;

export function counter(x, y, name, label) {
  const places = Array.from({ length: DRUMS }, (_, n) => (n - (DRUMS - 1) / 2) * 12);
  const digits = places.map((dx) => svg("text", { x: dx, y: 4.5, class: "digit" }));
  const element = at(
    x,
    y,
    {},
    centred(DRUMS * 12 + 9, 25, { rx: 3, fill: paint("chrome"), class: "edged" }),
    centred(DRUMS * 12 + 3, 19, { fill: "#777" }),
    places.map((dx) => box(dx - 5.5, -9, 11, 18, { fill: paint("drum") })),
    digits,
    centred(DRUMS * 12 + 3, 19, { fill: paint("glass") }),
  );
  indicator(name, label, element, (value) => {
    const shown = value === undefined ? "" : String(value).padStart(DRUMS, "0").slice(-DRUMS);
    digits.forEach((digit, n) => (digit.textContent = shown[n] ?? ""));
    return value;
  });
  return [element, legend(x, y + 24, label)];
}

/** Something that swings about (x, y), to the angle given for each value. */
export function swinging(x, y, name, label, angles, ...drawing) {
  const moving = svg("g", { class: "swings" }, drawing);
  return indicator(name, label, at(x, y, {}, moving), (value) => {
    moving.style.rotate = `${angles[value] ?? 0}deg`;
    return value;
  });
}

export function buzzer(x, y, name, label) {
  const holes = [-7, -3.5, 0, 3.5, 7].map(
    (dy) => `M${Math.abs(dy) / 2 - 9} ${dy}H${9 - Math.abs(dy) / 2}`,
  );
  const element = at(
    x,
    y,
    { class: "buzzer" },
    disc(13, { fill: paint("bakelite"), stroke: paint("chrome"), "stroke-width": 2 }),
    path(holes.join(""), { class: "grille" }),
    path("M17-7q4 7 0 14M22-11q6 11 0 22M-17-7q-4 7 0 14M-22-11q-6 11 0 22", { class: "waves" }),
  );
  const draw = (value) => ({ on: "sounding", off: "silent" })[value];
  return [indicator(name, label, element, draw), legend(x, y + 25, label)];
}

/** The single-stroke bell, which shivers at each beat. */
export function gong(x, y, r) {
  const dome = svg(
    "g",
    {},
    disc(r, { fill: paint("gong"), class: "edged", filter: paint("raised") }),
    disc(r * 0.72, { class: "turned" }),
    disc(r * 0.16, { fill: paint("chrome"), class: "edged" }),
  );
  let beats;
  return indicator("bell_beats", "Bell beats heard", at(x, y, {}, dome), (value) => {
    if (value > beats) dome.animate({ scale: [1.12, 0.96, 1.04, 1] }, 260);
    return (beats = value);
  });
}
