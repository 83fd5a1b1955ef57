// Each snippet, with its defaults, must parse. WTG names the program.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import test from "node:test";

const snippets = JSON.parse(readFileSync("snippets.json", "utf8"));
const syntaxError = /\[(syntax|missing-semicolon|reserved-word|decimal-comma)\]/;

function check(input) {
  const result = spawnSync(process.env.WTG ?? "wtg", ["check", "-"], { input, encoding: "utf8", timeout: 30_000 });
  assert.ifError(result.error);
  assert.ok([0, 1, 2].includes(result.status), result.stderr);
  return result.stdout + result.stderr;
}

/** One text for each way to make the choices. */
function expand(body) {
  const choice = /\$\{\d+\|(.*?)\|\}/.exec(body);
  if (choice) {
    return choice[1].split(",").flatMap((option) => expand(body.replace(choice[0], option)));
  }
  const defaults = { 0: "" };
  const filled = body.replace(/\$\{(\d+):(.*?)\}/g, (_, stop, text) => (defaults[stop] = text));
  return [filled.replace(/\$(\d+)/g, (mirror, stop) => defaults[stop] ?? mirror)];
}

test("text that does not parse is noticed", () => assert.match(check("min a { -> ; }"), syntaxError));

for (const [name, { body }] of Object.entries(snippets)) {
  test(name, () => {
    for (const text of expand([body].flat().join("\n"))) {
      const isEdge = /^(max )?->/.test(text);
      assert.doesNotMatch(check(isEdge ? `min a { ${text} }` : text), syntaxError);
    }
  });
}
