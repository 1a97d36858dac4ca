/** For `test_jinja_names.py`: takes a JSON list of templates on standard input, and prints the facts of each. */

import { readTemplate } from "../sidecar/names/jinja/mod.ts";

const templates: string[] = await new Response(Deno.stdin.readable).json();
console.log(JSON.stringify(templates.map((text) => readTemplate(text))));
