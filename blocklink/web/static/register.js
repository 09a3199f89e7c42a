// The Train Signal Register's latest page, with its red ink and its corrections.

import { fetchJson } from "./connection.js";
import { html, row, sentence, table } from "./dom.js";
import { commandForm, textField } from "./paper.js";

const ROWS = 100;
const VIEWS = ["entries", "trains", "failures", "numbers", "authorities"];
const ONLY_IN_PRINT = ["date", "exact", "kind", "correction", "by"];
const ENTRIES = {
  remark: "Remark",
  red_remark: "Red-ink remark",
  correct: "Correct (No., text)",
  handover: "Hand over to",
};

function draw({ view, columns, rows }) {
  const shown = columns.filter(({ key }) => view !== "entries" || !ONLY_IN_PRINT.includes(key));
  const lines = rows.map((entry) =>
    row(
      shown.map(({ key }) => html(entry.struck ? "s" : "span", { dir: "auto" }, entry[key])),
      {
        class: ["red", "ruled"].filter((mark) => entry[mark]).join(" "),
        title: entry.red ? "In red ink" : null,
      },
    ),
  );
  return table(
    shown.map(({ heading }) => heading),
    html("tbody", {}, lines),
  );
}

export function registerSheet(station) {
  const options = (pairs) => pairs.map(([value, text]) => html("option", { value }, text));
  const view = html(
    "select",
    { "aria-label": "Book", change: load },
    options(VIEWS.map((name) => [name, sentence(name)])),
  );
  const kind = html("select", { "aria-label": "Kind of entry" }, options(Object.entries(ENTRIES)));
  const exports = {
    html: html("a", { target: "_blank" }, "Print"),
    csv: html("a", { download: "register.csv" }, "CSV"),
  };
  const page = html("div", { class: "page", tabindex: 0 });
  const output = html("output");
  const field = textField({ "aria-label": "Text of the entry", required: true });
  const sheet = html(
    "div",
    { class: "sheet register", shown: load },
    html("p", {}, html("b", {}, "Train Signal Register"), view, Object.values(exports)),
    page,
    commandForm(station, output, { label: kind, action: "Enter", verb: () => kind.value, field }),
    output,
  );

  let latest = 0;
  async function load() {
    const url = `${station.base}api/register?view=${view.value}`;
    for (const [format, link] of Object.entries(exports)) link.href = `${url}&format=${format}`;
    const request = ++latest;
    const drawn = await fetchJson(`${url}&last=${ROWS}`).then(
      draw,
      () => "The register could not be read.",
    );
    if (request !== latest) return;
    page.replaceChildren(drawn);
    page.scrollTop = page.scrollHeight;
  }

  let entries;
  station.watch((state) => {
    const now = state?.indications.register_entries;
    if (now && now !== entries && !sheet.hidden) load();
    entries = now;
  });
  return sheet;
}
