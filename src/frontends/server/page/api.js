// The shapes that go to the back end and come from it.

/**
 * @typedef {{[field: string]: string | undefined}} Input The mode, and the value of each field that it shows.
 * @typedef {{[field: string]: unknown, want?: "diagnostics" | "certificate" | "states" | {plan: string[]} | {verify: string}}} Task
 * @typedef {{message: string, file?: string, line?: number, column?: number, length?: number}} Message
 * @typedef {{text: string, cases?: {text: string, steps: Step[]}[]}} Step
 * @typedef {{formula: string, plan: string[], class?: number}} Plan
 * @typedef {{formula: string, text: string, classes?: {text: string}[], trap?: {text: string}[]}} Failure
 * @typedef {{states: string[], action: string | null, next: number[]}} Row
 * @typedef {{formula: string, agent: string, table: Row[], start: number[]}} Strategy
 * @typedef {{initial: string[], steps: {action: string, added: string[], deleted: string[]}[], text: string}} FailingRun
 * @typedef {{action?: string, next?: {if: string[], to: number}[]}} PolicyNode
 * @typedef {{plan: string[], states: string[][], stopped?: string[][], text: string}} Run
 * @typedef {object} Planning
 * @property {string} verdict
 * @property {string[]} [plan]
 * @property {boolean} [shortest]
 * @property {{nodes: PolicyNode[]}} [policy]
 * @property {string} [program] The policy as text.
 * @property {string} [file] The policy as JSON.
 * @property {string | null} [picture] The policy as SVG, if it is small.
 * @property {string[][]} [initial_states]
 * @property {{text: string}} [obstacle]
 * @property {string} [text] What there is none of.
 * @property {FailingRun} [run]
 * @typedef {object} Outcome
 * @property {string} verdict
 * @property {string} [certifies]
 * @property {{line: number, reason: string}} [rejection]
 * @property {Plan[]} [plans]
 * @property {Strategy[]} [strategies]
 * @property {{line: number, formula: string, role?: string, label?: string}[]} [core]
 * @property {boolean} [minimal]
 * @property {Step[]} [explanation]
 * @property {string[]} [states]
 * @property {string} [at]
 * @property {string[]} [initial]
 * @property {Failure[]} [failures]
 * @property {Record<string, string[]>} [state_atoms]
 * @property {Run} [run]
 * @typedef {object} Reply
 * @property {Message} [error]
 * @property {Message[]} [warnings]
 * @property {Outcome} [outcome]
 * @property {Planning} [planning]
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
