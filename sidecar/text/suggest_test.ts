import assert from "node:assert/strict";
import { nearest, suggest } from "./suggest.ts";

const KNOWN = ["db", "exports", "file", "input", "listen_port", "vars_from", "warn", "Workers", "worker_id"];

Deno.test("a slip, a swap, another case or a longer form finds the word", () => {
  const meant = { flie: "file", export: "exports", lisetn_prot: "listen_port", wrokers: "Workers", warning: "warn" };
  for (const [word, wanted] of Object.entries(meant)) assert.equal(nearest(word, KNOWN), wanted);
  assert.equal(nearest("port", ["ports_open", "portal", "ports"]), "ports");
});

Deno.test("a word that resembles none gets the choices alone", () => {
  for (const word of ["", "id", "vars", "find", "output", "listen_addr"]) assert.equal(nearest(word, KNOWN), null);
  assert.equal(suggest("vars", ["exports", "input"]), "The choices are exports, input.");
  assert.equal(suggest("inptu", ["exports", "input"]), 'Did you mean "input"? The choices are exports, input.');
});
