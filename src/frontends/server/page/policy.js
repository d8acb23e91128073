// Steps through a policy. It says what the agent does, and the reader chooses what she sees.

import { button, firstOf, make } from "./dom.js";
import { Picture } from "./picture.js";

/** @import { PolicyNode } from "khow-answer" */

/**
 * @param {PolicyNode} node
 * @returns {string}
 */
function caption({ action, next = [] }) {
  if (!next.length) return "The goal is reached, and the agent stops.";
  return `${action ? `The agent does ${action}.` : "The agent looks."}${next.length > 1 ? " What does she see?" : ""}`;
}

/**
 * @param {PolicyNode[]} nodes
 * @param {string | null | undefined} svg
 * @returns {HTMLElement}
 */
export function policyStage(nodes, svg) {
  const blocks = nodes.map(({ next = [] }, from) => ({ from: [String(from)], action: "", to: next.map(({ to }) => String(to)) }));
  const picture = new Picture(svg, nodes.map((_, index) => String(index)), blocks);
  const status = make("p", "");
  status.role = "status";
  const controls = make("div", "row stepper");

  /** @param {number[]} path The nodes that the run has come to. */
  const show = (path) => {
    const node = nodes[path[path.length - 1]];
    const branches = node.next ?? [];
    /** @param {number[]} other */
    const go = (other) => {
      show(other);
      controls.querySelector("button")?.focus();
    };
    const choices = firstOf(branches, (branch) =>
      button(branch.if.join(" and ") || (branches.length > 1 ? "Otherwise" : "Next"), () => go([...path, branch.to])));
    const back = button("Back", () => go(path.slice(0, Math.max(path.length - 1, 1))));
    back.ariaDisabled = String(path.length === 1);
    status.textContent = caption(node);
    controls.replaceChildren(...choices, back);
    picture.light(path.slice(-2, -1).map(String), path.slice(-1).map(String), "");
  };
  show([0]);
  picture.board.append(make("div", "policy", status, controls));
  return picture.stage;
}
