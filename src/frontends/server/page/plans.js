// Steps through a plan in a model, and lights the states that it may be in.

import { button, listed, make } from "./dom.js";

/** @import { Run } from "khow-answer" */
/** @import { Picture } from "./picture.js" */

/**
 * @param {Run} run
 * @param {Picture} picture
 * @param {string} ending What to say at its last step.
 * @returns {HTMLElement} The button for the next step.
 */
export function stepThrough({ plan, states: sets, stopped = [] }, picture, ending) {
  const last = sets.length - 1;
  let step = 0;
  const caption = make("span", "");
  caption.role = "status";
  const move = (/** @type {number} */ by) => {
    step = Math.min(Math.max(step + by, 0), last);
    const place = step ? `Step ${step} of ${plan.length}, after ${plan[step - 1]}` : "Start";
    const ended = [...new Set(stopped.slice(0, step).flat())];
    const aside = ended.length ? `; stopped in ${listed(ended)}` : "";
    caption.textContent = `${place}: ${listed(sets[step])}${aside}${step === last ? `. ${ending}` : ""}`;
    back.ariaDisabled = String(step === 0);
    next.ariaDisabled = String(step === last);
    picture.light(sets[step - 1] ?? [], [...sets[step], ...ended], plan[step - 1]);
  };
  const back = button("Back", () => move(-1));
  const next = button("Next", () => move(1));
  const stepper = make("div", "row stepper", back, next, caption);
  stepper.addEventListener("keydown", ({ key }) => move(Number(key === "ArrowRight") - Number(key === "ArrowLeft")));
  picture.board.replaceChildren(stepper);
  move(0);
  return next;
}
