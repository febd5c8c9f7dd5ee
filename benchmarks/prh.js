// Usage: node prh.js PRH_FOLDER RULES.yml. Reads a text as JSON, and writes its changes.
const fs = require("fs");
const prh = require(process.argv[2] + "/node_modules/prh");

const engine = prh.fromYAMLFilePath(process.argv[3]);
const text = JSON.parse(fs.readFileSync(0, "utf8"));
const characters = (offset) => Array.from(text.slice(0, offset)).length;
const at = /[\u{10000}-\u{10ffff}]/u.test(text) ? characters : (offset) => offset;
const { diffs } = engine.makeChangeSet("text.txt", text);
process.stdout.write(JSON.stringify(diffs.map((diff) => [at(diff.index), at(diff.tailIndex), diff.newText])));
