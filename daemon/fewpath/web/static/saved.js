// The page of `fewpath plan --html`: its data is in the file, and nothing changes.

import { h } from "./dom.js";
import { NETWORK_TABS, showPage } from "./layout.js";
import { indexed } from "./network.js";
import { reportSize, reportChanges, reportFigures, reportLimits } from "./report.js";
import { state } from "./store.js";

const { title, view, report } = JSON.parse(document.getElementById("saved").textContent);

function plan() {
  return [
    h("h2", {}, "The plan"),
    reportFigures(report),
    reportChanges(report),
    reportLimits(report),
    reportSize(report),
  ];
}

// With nothing deployed, that routing would only repeat the IGP's.
const routings = ["igp", view.deployed.lsps.length > 0 && "deployed", report && "planned"].filter(Boolean);
state.network = indexed(view, routings);
state.routing = routings.at(-1);
if (!report) state.tab = "links";
showPage({
  header: () => h("span.soft", {}, title),
  tabs: { ...(report && { change: { label: () => "Plan", content: plan } }), ...NETWORK_TABS },
});
