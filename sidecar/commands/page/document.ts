/** The HTML around the page's data. Users' text is only ever inside the JSON, never in the markup. */
import { printable } from "../../text/printable.ts";
import style from "./browser/style.css" with { type: "text" };
import type { PageData } from "./data.ts";
import { MAX_MEGABYTES, tooLarge } from "./limits.ts";

const encoder = new TextEncoder();

async function hashSource(text: string): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", encoder.encode(text)));
  return `'sha256-${btoa(String.fromCharCode(...digest))}'`;
}

/** With no `<` left in it, nothing in the data can close its element. */
function embedded(data: PageData): string {
  return JSON.stringify(data, (_, value) => typeof value === "string" ? printable(value) : value)
    .replaceAll("<", "\\u003c");
}

export async function pageDocument(data: PageData, script: string): Promise<Uint8Array> {
  // A browser turns CRLF into LF before it takes the hash, and a checkout may have CRLF.
  const [css, code] = [style.replaceAll("\r\n", "\n"), script.replaceAll("\r\n", "\n")];
  const policy = [
    "default-src 'none'",
    `script-src ${await hashSource(code)}`,
    `style-src ${await hashSource(css)}`,
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ];
  const bytes = encoder.encode(`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>localscope</title>
<style>${css}</style>
</head>
<body>
<noscript>This page needs JavaScript. "localscope inspect" and "localscope report" show the same in a terminal.</noscript>
<div id="page"></div>
<script type="application/json" id="data">${embedded(data)}</script>
<script type="module">${code}</script>
</body>
</html>
`);
  if (bytes.length > MAX_MEGABYTES * 1e6) throw tooLarge(`${MAX_MEGABYTES} MB`, data.recorded !== null);
  return bytes;
}
