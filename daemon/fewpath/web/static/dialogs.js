// Questions to the operator. A dialog is drawn once, so no refresh can change what it asks.

import { append, h } from "./dom.js";
import { button, notice } from "./widgets.js";

/** Resolves with the form once it is submitted, or with null when the operator backs out. */
function ask(title, content, action) {
  return new Promise((resolve) => {
    let answer = null;
    const onsubmit = (event) => {
      event.preventDefault();
      answer = event.target;
      dialog.close();
    };
    const onclose = () => {
      dialog.remove();
      resolve(answer);
    };
    const buttons = h(
      "div.actions",
      {},
      button("Cancel", () => dialog.close()),
      h("button.primary", {}, action),
    );
    const form = h("form", { onsubmit }, h("h2", {}, title), content, buttons);
    const dialog = append(document.body, h("dialog", { "aria-label": title, onclose }, form));
    dialog.showModal();
  });
}

export async function confirmed(title, paragraphs, action) {
  return (
    (await ask(
      title,
      paragraphs.map((text) => h("p", {}, text)),
      action,
    )) !== null
  );
}

export async function askForToken(complaint) {
  const content = [
    complaint && notice("bad", complaint),
    h(
      "p",
      {},
      "It is in the file ",
      h("code", {}, "api-token"),
      " in the daemon's state directory, unless ",
      h("code", {}, "http.token"),
      " names another place. This tab keeps it until it is closed.",
    ),
    h("input", {
      type: "password",
      name: "token",
      "aria-label": "API token",
      required: true,
      autocomplete: "off",
    }),
  ];
  return (await ask("The API token is needed", content, "Use token"))?.elements.token.value.trim() || null;
}
