// The types of what goes to the back end and comes from it.
//
// Those of answers are in "khow-answer", which `npm run check` generates from docs/answer.schema.json.

/** @import { Message, Outcome, Planning } from "khow-answer" */

/**
 * @typedef {{[field: string]: string | undefined}} Input The mode, and the value of each field that it shows.
 * @typedef {{[field: string]: unknown, want?: "diagnostics" | "certificate" | "states" | {plan: string[]} | {verify: string}}} Request
 * @typedef {object} PolicyViews What the playground adds to an answer that has a policy.
 * @property {string} [program] The policy as text.
 * @property {string} [file] The policy as JSON.
 * @property {string | null} [picture] The policy as SVG, if it is small.
 * @typedef {object} Reply
 * @property {Message} [error]
 * @property {Message[]} [warnings]
 * @property {Outcome} [outcome]
 * @property {Planning & PolicyViews} [planning]
 * @property {{agent: string, classes: string[]}[]} [classes]
 * @property {string[]} [notes]
 * @property {number[]} [lastLines] Where each statement of the core ends.
 * @property {string[]} [stateIds] In the order of the picture's indices.
 * @property {Record<string, string>} [files] The model, by extension.
 * @property {string} [noPicture]
 * @property {string} [noTikz]
 * @property {string} [certificate]
 */

export {};
