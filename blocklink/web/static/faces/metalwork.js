// The parts of a face that never move: sheets, screws, plates and lettering.

import { svg } from "../dom.js";

export const at = (x, y, attributes, ...children) =>
  svg("g", { transform: `translate(${x} ${y})`, ...attributes }, children);

export const paint = (material) => `url(#${material})`;

export const disc = (r, attributes = {}) => svg("circle", { r, ...attributes });

export const box = (x, y, width, height, attributes = {}) =>
  svg("rect", { x, y, width, height, ...attributes });

export const centred = (width, height, attributes) =>
  box(-width / 2, -height / 2, width, height, attributes);

export const path = (d, attributes = {}) => svg("path", { d, ...attributes });

/** The point `radius` from the origin, `degrees` clockwise from straight up. */
export function polar(radius, degrees) {
  const radians = (degrees * Math.PI) / 180;
  return [radius * Math.sin(radians), -radius * Math.cos(radians)];
}

export function sector(inner, outer, from, to, attributes) {
  const out = `M${polar(outer, from)}A${outer} ${outer} 0 0 1 ${polar(outer, to)}`;
  const back = `L${polar(inner, to)}A${inner} ${inner} 0 0 0 ${polar(inner, from)}z`;
  return path(out + back, attributes);
}

/** Engraved lettering, centred on `x`. A `|` starts a new line. */
export function legend(x, y, text, kind = "") {
  const lines = text.split("|").map((line, n) => svg("tspan", { x, dy: n && "1.08em" }, line));
  return svg("text", { x, y, class: `legend ${kind}`, "aria-hidden": "true" }, lines);
}

export const spoken = (text) => text.replaceAll("|", " ");

export function screw(x, y, metal = "chrome") {
  const slot = path("M-3 0h6", { class: "slot", transform: `rotate(${(x * 37 + y * 53) % 180})` });
  return at(x, y, {}, disc(3.4, { fill: paint(metal), class: "edged" }), slot);
}

/** A painted sheet, screwed down at its corners. */
export function sheet(x, y, width, height, material, rx = 5) {
  const inset = 5.5 + rx / 3;
  const corners = [x + inset, x + width - inset].flatMap((cx) =>
    [y + inset, y + height - inset].map((cy) => screw(cx, cy)),
  );
  return [
    box(x, y, width, height, { rx, fill: paint(material), class: "edged" }),
    box(x, y, width, height, { rx, filter: paint("stipple") }),
    box(x + 1.5, y + 1.5, width - 3, height - 3, { rx, class: "bevel" }),
    corners,
  ];
}

export function wood(x, y, width, height, material = "teak") {
  return [
    box(x, y, width, height, { rx: 3, fill: paint(material), class: "edged" }),
    material === "teak" && box(x, y, width, height, { rx: 3, filter: paint("grain") }),
  ];
}

/** A label plate: black laminate cut through to white, or brass. */
export function plate(x, y, width, text, kind = "laminate") {
  const height = 6 + 11 * text.split("|").length;
  return at(
    x,
    y,
    { class: `plate ${kind}` },
    centred(width, height, { rx: 2 }),
    legend(0, 12.2 - height / 2, text),
  );
}

export const groove = (d) => [path(d, { class: "groove-light" }), path(d, { class: "groove" })];

export function telephone(x, y) {
  const coils = "c-13 2-13 9 0 7c9-2 9-6 0-1".repeat(7);
  return at(
    x,
    y,
    { filter: paint("raised") },
    disc(7, { cx: 4, cy: 118, fill: paint("chrome"), class: "edged" }),
    path(`M4 58v8${coils}v10`, { class: "cord" }),
    box(-17, -28, 34, 7, { rx: 3, fill: paint("chrome") }),
    box(-9, -46, 18, 92, { rx: 8, fill: paint("bakelite") }),
    [-46, 46].map((cy) => disc(20, { cy, fill: paint("bakelite") })),
  );
}
