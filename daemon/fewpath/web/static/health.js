// Whether the inputs can be trusted: the topology, the traffic, and each router and exporter.

import { download } from "./actions.js";
import { now } from "./api.js";
import { h } from "./dom.js";
import { ago, count, number, percent, rate, words } from "./format.js";
import { state } from "./store.js";
import { badge, facts, inlineButton, limited, section, table } from "./widgets.js";

// Those in trouble come first.
const FIRST_ROWS = 10;

function complaints(router) {
  return [
    router.error,
    router.unreconciled && "An interrupted change has yet to be finished or undone here",
    router.lsps_down > 0 && `${count(router.lsps_down, "LSP")} down`,
    ...router.unmet.map((unmet) => `Not met: ${unmet}`),
    ...router.drift.map((drift) => `Drift: ${drift}`),
  ].filter(Boolean);
}

function troubled(router) {
  return !router.reachable || complaints(router).length > 0;
}

export function healthLabel() {
  const { routers = [], exporters = [] } = state.status?.inputs ?? {};
  const problems = routers.filter(troubled).length + exporters.filter((exporter) => exporter.silent).length;
  return ["Inputs", problems > 0 && [" ", badge(String(problems), "bad")]];
}

export function healthPanel() {
  if (!state.status) return null;
  const { inputs } = state.status;
  const routers = [...inputs.routers].sort((a, b) => troubled(b) - troubled(a));
  const exporters = [...inputs.exporters].sort((a, b) => b.silent - a.silent);
  const drops = Object.entries(inputs.drops).filter(([, dropped]) => dropped > 0);
  const traffic = inputs.traffic_total_bps;
  return [
    facts([
      [
        "Topology",
        inputs.topology_read_at === null
          ? "not read yet"
          : `from ${inputs.topology_source}, ${ago(inputs.topology_read_at, now())}`,
      ],
      [
        "Traffic",
        traffic === null
          ? "no matrix yet"
          : [
              rate(traffic),
              inputs.traffic_window_end !== null &&
                `, measured until ${ago(inputs.traffic_window_end, now())}`,
            ],
      ],
      exporters.length > 0 && ["Unmapped", percent(inputs.unmapped_ratio)],
      inputs.unsteerable_ratio > 0 && ["Unsteerable", percent(inputs.unsteerable_ratio)],
      state.network && [
        "Snapshot",
        inlineButton("Save topology and matrix", () => download("snapshot", "snapshot.yaml")),
      ],
    ]),
    routers.length > 0 && section("Routers", limited("routers", routers, FIRST_ROWS, routerTable)),
    exporters.length > 0 &&
      section("Flow exporters", limited("exporters", exporters, FIRST_ROWS, exporterTable)),
    drops.length > 0 &&
      section(
        "Not counted",
        table(
          ["Reason", "#Count"],
          drops.map(([reason, dropped]) => [words(reason), number(dropped)]),
        ),
      ),
  ];
}

function routerBadge(router) {
  if (router.stale) return badge("unknown", "attention");
  if (!router.reachable) return badge("unreachable", "bad");
  return troubled(router) ? badge("attention", "attention") : badge("ok", "good");
}

function routerTable(routers) {
  const row = (router) => [
    h(
      "div.stacked",
      {},
      router.name,
      complaints(router).map((text) => h("span.soft", {}, text)),
    ),
    router.vendor,
    routerBadge(router),
    router.reachable && !router.stale ? router.lsps : router.last_seen === null ? "?" : `was ${router.lsps}`,
    ago(router.last_seen, now()),
  ];
  return table(["Router", "Vendor", "State", "#LSPs", "#Seen"], routers.map(row));
}

function exporterTable(exporters) {
  const row = (exporter) => [
    [exporter.router, " ", exporter.silent && badge("silent", "bad")],
    number(exporter.records),
    percent(exporter.loss_ratio),
    exporter.sampling_rate === null ? "–" : `1:${Math.round(exporter.sampling_rate)}`,
    ago(exporter.last_seen, now()),
  ];
  return table(["Router", "#Records", "#Loss", "#Sampling", "#Seen"], exporters.map(row));
}
