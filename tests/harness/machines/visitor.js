// Uses the page as a reader would, and records what it shows after each move.
"use strict";

/**
 * @param {string} selector
 * @returns {string}
 */
function textOf(selector) {
  return [...document.querySelectorAll(selector)].map((each) => each.textContent).join(" ");
}

/** @param {string} id */
function press(id) {
  document.getElementById(id)?.click();
}

/** @type {(() => void)[]} */
const moves = [
  () => {},
  () => press("next"),
  () => document.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" })),
  () => press("last"),
];

const seen = moves.map((move) => {
  move();
  return {
    text: textOf("#text"),
    position: textOf("#position"),
    notice: textOf("#notice"),
    marks: textOf(".spot.hot .mark"),
    constants: textOf(".spot.constant"),
    injected: document.querySelectorAll("img, h1 *, #text *").length,
    plotted: document.querySelectorAll("#plot path[class^=series]").length,
  };
});

const record = document.body.appendChild(document.createElement("script"));
record.id = "seen";
record.textContent = JSON.stringify(seen).replaceAll("<", "\\u003c");
