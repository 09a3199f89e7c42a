// The parts of a face that a hand works. They only draw; hands.js makes them act.

import { svg, words } from "../dom.js";
import { at, box, centred, disc, legend, paint, path, polar, sector, spoken } from "./metalwork.js";

const operable = (role, label, attributes) => ({
  role,
  tabindex: 0,
  "aria-label": label,
  ...attributes,
});

const reach = (width, height) => centred(width, height, { rx: 5, class: "reach" });

/** Keeps `buttons` down until it is clicked again, which frees the mouse for something else. */
export function latch(x, y, buttons, label, text = "HOLD", width = 38) {
  return at(
    x,
    y,
    operable("button", `Hold ${spoken(label)}`, { class: "tab", "data-latch": buttons }),
    reach(width + 8, 24),
    centred(width, 14, { rx: 7, class: "tab-face" }),
    legend(0, 3.1, text),
  );
}

/** Presses two buttons together. It is drawn as a link that reaches `span` to each side. */
export function tie(x, y, buttons, label, span) {
  const width = 12 + 5.6 * label.length;
  return [
    path(`M${x - span} ${y + 14}v-14h${2 * span}v14`, { class: "tie-line" }),
    at(
      x,
      y,
      operable("button", label, { class: "tab", "data-press": buttons }),
      reach(width + 4, 24),
      centred(width, 16, { rx: 3, class: "tab-face" }),
      legend(0, 3.1, label),
    ),
  ];
}

export function cap(x, y, name, label, colour, r) {
  return at(
    x,
    y,
    operable("button", spoken(label), { class: `push cap-${colour}`, "data-press": name }),
    disc(r + 7, { class: "reach" }),
    disc(r + 4, { fill: paint("chrome"), class: "bezel edged" }),
    disc(r + 1, { fill: "#111" }),
    svg("g", { class: "cap" }, disc(r), disc(r, { fill: paint("dome") })),
  );
}

/** A push button with its label, and under that its latch if it is ever kept down. */
export function pushButton(x, y, name, label, colour, { r = 13, latches = true } = {}) {
  const below = y + r + 16;
  const latchY = below + 2 + 11 * label.split("|").length;
  return [
    cap(x, y, name, label, colour, r),
    legend(x, below, label),
    latches && latch(x, latchY, name, label),
  ];
}

/** A control of two positions. It is `checked` at position `active`. */
const twoWay = (x, y, kind, name, label, active, ...drawing) =>
  at(
    x,
    y,
    operable("switch", spoken(label), { class: kind, "data-control": name, "data-active": active }),
    drawing,
  );

export function key(x, y, name, label) {
  const bow = "M-4 5v-13c-11-4-10-21 4-21s15 17 4 21v13zM0-24a3 3 0 1 0 .01 0z";
  const drawing = [
    reach(50, 46),
    disc(16, { fill: paint("chrome"), class: "edged" }),
    disc(11.5, { fill: paint("brass"), class: "edged" }),
    path("M-1.6-8h3.2v6l1.4 2-1.4 2v6h-3.2v-6l1.2-2-1.2-2z", { fill: "#14100a" }),
    svg(
      "g",
      { filter: paint("raised") },
      path(bow, { class: "bow edged", fill: paint("brass"), "fill-rule": "evenodd" }),
    ),
  ];
  return [twoWay(x, y, "key", name, label, "in", drawing), legend(x, y + 29, label)];
}

/** A toggle switch whose lever is up at position `active`. */
export function toggle(x, y, name, label, active) {
  const nut = [0, 60, 120, 180, 240, 300].map((degrees) => polar(11, degrees + 30));
  return twoWay(
    x,
    y,
    "toggle",
    name,
    label,
    active,
    reach(36, 44),
    path(`M${nut.join("L")}z`, { fill: paint("chrome"), class: "edged" }),
    disc(5.5, { fill: "#222" }),
    path("M-2.5 0L-4.5 15a4.5 4.5 0 0 0 9 0L2.5 0a2.5 2.5 0 0 0-5 0z", {
      class: "lever edged",
      fill: paint("chrome"),
    }),
  );
}

/** A signal's thumb switch: upright when normal, turned to the right when reversed. */
export function thumbSwitch(x, y, name, label) {
  const knob = [
    path("M-5 15V-11L0-18L5-11V15z", { class: "thumb edged" }),
    path("M0-14v11", { class: "mark" }),
  ];
  return [
    legend(x, y - 21, "N", "small"),
    legend(x + 23, y - 8, "R", "small"),
    twoWay(
      x,
      y,
      "thumb-switch",
      name,
      label,
      "off",
      reach(46, 44),
      disc(14, { fill: paint("bakelite"), stroke: paint("chrome"), "stroke-width": 2 }),
      svg("g", { class: "swings" }, knob),
    ),
  ];
}

/** A knob or handle. A click in a position's sector, out to its own `radii`, turns it there. */
export function rotary(x, y, name, label, { angles, radii, spread }, ...knob) {
  const positions = Object.entries(angles).map(([position, degrees], n) =>
    sector(10, radii[n], degrees - spread / 2, degrees + spread / 2, {
      ...operable("radio", `${label}: ${words(position)}`),
      class: "reach",
      "data-control": name,
      "data-active": position,
      "data-angle": degrees,
    }),
  );
  const moving = svg("g", { class: "swings", "data-follows": name }, knob);
  return at(
    x,
    y,
    { role: "radiogroup", "aria-label": label },
    positions,
    svg("g", { filter: paint("raised"), class: "untouchable" }, moving),
  );
}

export function powerSwitch(x, y) {
  return twoWay(
    x,
    y,
    "rocker",
    "power",
    "Power",
    "on",
    reach(36, 26),
    centred(28, 16, { rx: 2, fill: "#111", class: "edged" }),
    box(-12, -6, 13, 12, { rx: 1.5, class: "rocker-face" }),
  );
}

export function showControls(face, positions, held) {
  for (const element of face.querySelectorAll("[data-control]")) {
    const { control, active, angle } = element.dataset;
    const checked = positions[control] === active;
    element.setAttribute("aria-checked", checked);
    if (checked && angle)
      face.querySelector(`[data-follows="${control}"]`).style.rotate = `${angle}deg`;
  }
  for (const element of face.querySelectorAll("[data-press], [data-latch]")) {
    const buttons = (element.dataset.press ?? element.dataset.latch).split("+");
    element.setAttribute(
      "aria-pressed",
      buttons.every((name) => held.includes(name)),
    );
  }
}

/** A soft button stays active, and white, for a time after it is pressed (ECoR 4.45). */
export function showSoftButtons(face, active) {
  for (const element of face.querySelectorAll(".push")) {
    element.classList.toggle("active", active.includes(element.dataset.press));
  }
}
