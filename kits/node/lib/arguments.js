// Refusing what would otherwise be dropped or changed without a word.
"use strict";

const { inspect } = require("node:util");

/** By the depth of its prototype, because Jest gives a test globals of its own. @param {unknown} value @returns {value is object} */
function isPlainObject(value) {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null;
}

/** @param {unknown} options @param {string[]} known */
function checkOptions(options, known) {
  if (!isPlainObject(options)) throw new TypeError("the options must be a plain object");
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`"${unknown}" is not an option: use one of ${known.join(", ")}`);
}

/** JSON would make `{}` of a RegExp, and leave out `undefined`, and so match something else. @param {unknown} value @param {string} place */
function checkJson(value, place) {
  if (Array.isArray(value) || isPlainObject(value)) {
    for (const [name, member] of Object.entries(value)) checkJson(member, `${place}.${name}`);
  } else if (value !== null && typeof value !== "string" && typeof value !== "boolean" && !Number.isFinite(value)) {
    throw new TypeError(`${place} is ${inspect(value)}: use text, a number, a boolean, null, or a plain object or array of those`);
  }
}

/** Each field must be JSON, or be left out as `undefined`. @param {unknown} fields */
function checkFields(fields) {
  if (!isPlainObject(fields)) throw new TypeError(`the fields must be a plain object, not ${inspect(fields)}`);
  for (const [name, value] of Object.entries(fields)) if (value !== undefined) checkJson(value, name);
}

module.exports = { checkFields, checkOptions };
