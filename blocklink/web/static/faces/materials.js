// The paints and finishes that every drawing on the page shares.

import { svg } from "../dom.js";

const stops = (list) =>
  list.map(([offset, colour, opacity = 1]) =>
    svg("stop", { offset, "stop-color": colour, "stop-opacity": opacity }),
  );
const linear = (id, [x2, y2], ...list) => svg("linearGradient", { id, x2, y2 }, stops(list));
const radial = (id, [cx, cy, r], ...list) => svg("radialGradient", { id, cx, cy, r }, stops(list));
const [DOWN, ACROSS, ASLANT] = [
  [0, 1],
  [1, 0],
  [1, 1],
];

/** Black specks, as dense as `depth`: paint, or wood when the frequencies differ. */
function texture(id, baseFrequency, depth) {
  const alpha = `${depth} 0 0 0 ${-depth * 0.36}`;
  return svg(
    "filter",
    { id, x: 0, y: 0, width: 1, height: 1 },
    svg("feTurbulence", { type: "fractalNoise", baseFrequency, numOctaves: 3, seed: 7 }),
    svg("feColorMatrix", { values: `0 0 0 0 0  0 0 0 0 0  0 0 0 0 0  ${alpha}` }),
    svg("feComposite", { in2: "SourceGraphic", operator: "in" }),
  );
}

const spilling = (id, effect) => svg("filter", { id, x: -1, y: -1, width: 3, height: 3 }, effect);

export function materials() {
  const definitions = [
    linear("chrome", ASLANT, [0, "#fff"], [0.35, "#aab0b5"], [0.55, "#e6e9eb"], [1, "#42474c"]),
    linear("brass", ASLANT, [0, "#fbeeb4"], [0.4, "#c69c3c"], [0.6, "#e6c873"], [1, "#6f4f14"]),
    linear("steel", DOWN, [0, "#c5ccc6"], [1, "#9fa9a3"]),
    linear("cream", DOWN, [0, "#e6dfc6"], [1, "#c9c1a4"]),
    linear("hammered", ASLANT, [0, "#6f9389"], [1, "#3d5d56"]),
    linear("slate", DOWN, [0, "#59636c"], [1, "#3c444c"]),
    linear("teak", ACROSS, [0, "#6b3716"], [0.3, "#9a5a28"], [0.7, "#8a4c20"], [1, "#5c2e12"]),
    linear("moulding", DOWN, [0, "#b06f36"], [0.45, "#7a3f19"], [1, "#42200b"]),
    linear("drum", DOWN, [0, "#000"], [0.5, "#3a3a3a"], [1, "#000"]),
    linear("glass", ASLANT, [0, "#fff", 0.22], [0.42, "#fff", 0.05], [0.425, "#fff", 0]),
    radial("gong", [0.38, 0.3, 0.8], [0, "#fff6cf"], [0.35, "#d8ae4a"], [1, "#5e410e"]),
    radial("bakelite", [0.36, 0.3, 0.8], [0, "#5c5a58"], [0.5, "#1c1b1a"], [1, "#050505"]),
    radial("dome", [0.36, 0.3, 0.75], [0, "#fff", 0.5], [0.4, "#fff", 0.04], [1, "#000", 0.42]),
    radial("filament", [0.5, 0.5, 0.55], [0, "#fff", 0.85], [0.45, "#fff", 0.2], [1, "#fff", 0]),
    svg(
      "pattern",
      { id: "leds", width: 7, height: 7, patternUnits: "userSpaceOnUse" },
      svg("path", {
        d: "M0 0h7v7H0zM3.5 .7a2.8 2.8 0 1 0 .01 0z",
        "fill-rule": "evenodd",
        opacity: 0.55,
      }),
    ),
    texture("stipple", 0.7, 0.3),
    texture("grain", "0.22 0.008", 1.3),
    spilling("halo", svg("feGaussianBlur", { stdDeviation: 4.5 })),
    spilling(
      "raised",
      svg("feDropShadow", { dx: 1, dy: 2, stdDeviation: 1.3, "flood-opacity": 0.55 }),
    ),
  ];
  return svg("svg", { class: "materials", "aria-hidden": "true" }, svg("defs", {}, definitions));
}
