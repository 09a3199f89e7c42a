// The link as the stations see it: the age of what they believe, their counters and telegrams.

import { html, redraw, row, setText, table, words } from "./dom.js";

const seconds = (value) => `${Number(value.toFixed(2))} s`;

function gauge(station) {
  const bar = html("meter", { "aria-label": `Telegram age at ${station.name}` });
  const verdict = html("b");
  const figures = html("span");
  const element = html(
    "div",
    { class: "gauge" },
    html("span", {}, `At ${station.name}: `, verdict),
    figures,
    bar,
  );
  station.watch((state, view) => {
    const { link = "unknown", link_reason: reason } = state?.indications ?? {};
    const { age, timeout = 1 } = view?.link ?? {};
    const up = link === "up" && age != null;
    element.dataset.link = link;
    setText(verdict, link === "failed" ? `link failed (${reason})` : `link ${link}`);
    setText(
      figures,
      up
        ? `age ${age.toFixed(2)} of ${seconds(timeout)}`
        : view
          ? `timeout ${seconds(timeout)}`
          : "",
    );
    const value = up ? age : view ? timeout : 0;
    Object.assign(bar, {
      max: timeout,
      low: 0.6 * timeout,
      high: 0.9 * timeout,
      optimum: 0,
      value,
    });
  });
  return element;
}

export const gauges = (stations) => stations.map(gauge);

export function counters(stations) {
  const { link_counters: names, indications: meanings } = stations[0].description;
  const rows = ["sent", "accepted", ...names].map((name) => {
    const cells = stations.map((station) => {
      const cell = html("span");
      station.watch((state, view) =>
        setText(cell, view?.link[name] ?? state?.indications[name] ?? "–"),
      );
      return cell;
    });
    return row([words(name), ...cells], { title: meanings[name] });
  });
  const headings = ["Telegrams", ...stations.map(({ name }) => `At ${name}`)];
  return html(
    "div",
    { class: "log counters", tabindex: 0 },
    table(headings, html("tbody", {}, rows)),
  );
}

function telegram(station, way, label) {
  const heading = html("code");
  const said = html("div");
  station.watch((state, view) => {
    const latest = view?.telegrams[way];
    const old = latest?.age >= 1 ? `, ${Math.round(latest.age)} s ago` : "";
    setText(heading, latest ? latest.heading + old : "none");
    redraw(said, [latest?.says, latest?.changes.slice(0, 3)], ([says, changes = []]) => [
      html("p", {}, says),
      html(
        "ul",
        {},
        changes.map((change) => html("li", {}, change.replaceAll("->", "→"))),
      ),
    ]);
  });
  return html("article", {}, html("h3", {}, label), heading, said);
}

export function telegrams(stations) {
  const ways = stations.length === 1 ? ["sent", "received"] : ["received"];
  const label = (way, { name }) => (way === "sent" ? `Sent by ${name}` : `Received at ${name}`);
  const articles = stations.map((station) =>
    ways.map((way) => telegram(station, way, label(way, station))),
  );
  return html("div", { class: "log telegrams", tabindex: 0 }, articles);
}
