/** Recognises the ways to read a variable without writing it as a name: by a lookup, `vars` or `hostvars`. */

import { nameGlob, textsOf, UNKNOWN } from "./computed.ts";
import type { JinjaRead } from "./facts.ts";
import { regexGlobs } from "./regex_globs.ts";
import type { Holder, Scope } from "./scope.ts";
import { type Applied, type Arguments, type Call, type Expression, shortName, stringOf } from "./syntax.ts";

export interface IndirectRead {
  /** Names or globs. */
  names: string[];
  via: JinjaRead["via"];
  offset: number;
  /** It does not fail if there is no such variable. */
  isLenient?: boolean;
  /** What it gives in that case, where the template says so. */
  fallback?: Expression;
  member?: string;
}

export interface Lookup {
  plugin: string;
  terms: Expression[];
  options: Arguments["named"];
}

const LOOKUP_FUNCTIONS = new Set(["lookup", "query", "q"]);
const DICT_METHODS = new Set(["get", "keys", "values", "items", "copy"]);
const SELECTING_FILTERS = new Set(["selectattr", "rejectattr"]);
const LIST_FILTERS = new Set([...SELECTING_FILTERS, "list", "select", "reject", "sort", "unique", "reverse"]);
const ITEM_FILTERS = new Set(["first", "last", "random"]);

export function isDefault(filter: string | undefined): boolean {
  return filter === "default" || filter === "d";
}

export function lookupOf({ callee, args }: Call, scope: Scope): Lookup | undefined {
  if (callee.kind !== "name" || !LOOKUP_FUNCTIONS.has(callee.name) || scope.find(callee.name)) return undefined;
  const [plugin, ...terms] = args.positional;
  return { plugin: shortName(stringOf(plugin) ?? ""), terms: [...terms, ...args.spread], options: args.named };
}

/** Which of the values that hold variables the expression gives, if any. */
export function holderOf(expression: Expression, scope: Scope): Holder | undefined {
  switch (expression.kind) {
    case "name": {
      const local = scope.find(expression.name);
      if (local) return local.holder;
      return expression.name === "vars" || expression.name === "hostvars" ? expression.name : undefined;
    }
    case "member":
      return holderOfMember(holderOf(expression.owner, scope), expression.key);
    case "call":
      return holderOfCall(expression, scope);
    case "filter":
      return holderOfFilter(expression, scope);
    default:
      return undefined;
  }
}

function holderOfMember(owner: Holder | undefined, key: Expression): Holder | undefined {
  if (owner === undefined || owner === "pairs" || DICT_METHODS.has(stringOf(key) ?? "")) return undefined;
  if (owner === "hostvars" || owner === "hosts") return "host";
  return stringOf(key) === "hostvars" ? "hostvars" : undefined;
}

function holderOfCall({ callee }: Call, scope: Scope): Holder | undefined {
  if (callee.kind !== "member" || holderOf(callee.owner, scope) !== "hostvars") return undefined;
  const method = stringOf(callee.key);
  if (method === "get") return "host";
  return method === "values" ? "hosts" : undefined;
}

function holderOfFilter(filter: Applied, scope: Scope): Holder | undefined {
  const extraction = extractionOf(filter);
  if (extraction) {
    if (extraction.keys || holderOf(extraction.container, scope) !== "hostvars") return undefined;
    return filter.name === "map" ? "hosts" : "host";
  }
  const input = holderOf(filter.input, scope);
  if (isDefault(filter.name)) return input;
  if (input === "hostvars" && filter.name === "dict2items") return "pairs";
  if (input === "pairs") return LIST_FILTERS.has(filter.name) ? "pairs" : undefined;
  if (input !== "hosts") return undefined;
  if (ITEM_FILTERS.has(filter.name)) return "host";
  return LIST_FILTERS.has(filter.name) ? "hosts" : undefined;
}

/** The arguments of `extract`, whether it is applied itself or through `map`. */
export function extractionOf({ name, args }: Applied): { container: Expression; keys?: Expression } | undefined {
  const isMapped = name === "map" && shortName(stringOf(args.positional[0]) ?? "") === "extract";
  if (!isMapped && name !== "extract") return undefined;
  const [container, keys = args.named.get("morekeys")] = args.positional.slice(Number(isMapped));
  return container && { container, keys };
}

/** The variables that this very node reads, apart from those that its parts read. */
export function indirectReadOf(expression: Expression, scope: Scope): IndirectRead | undefined {
  switch (expression.kind) {
    case "member":
      if (DICT_METHODS.has(stringOf(expression.key) ?? "")) return undefined;
      return readFrom(expression.owner, expression.key, scope);
    case "call":
      return readByCall(expression, scope);
    case "filter":
      return readByFilter(expression, scope);
    case "operation": {
      const [operator, ...more] = expression.operators;
      if (more.length > 0 || (operator !== "in" && operator !== "not in")) return undefined;
      return readByMembership(expression.operands[0]!, expression.operands[1]!, scope);
    }
    default:
      return undefined;
  }
}

function namesOf(key: Expression, scope: Scope): string[] {
  return textsOf(key, scope).map(nameGlob);
}

function readFrom(owner: Expression, key: Expression, scope: Scope): IndirectRead | undefined {
  const holder = holderOf(owner, scope);
  if (holder !== "vars" && holder !== "host") return undefined;
  return { names: namesOf(key, scope), via: holder === "vars" ? "lookup" : "hostvars", offset: key.offset };
}

/** The dictionary in `dictionary.keys()`, or else the expression itself. */
export function withoutKeys(expression: Expression): Expression {
  if (expression.kind !== "call" || expression.callee.kind !== "member") return expression;
  return stringOf(expression.callee.key) === "keys" ? expression.callee.owner : expression;
}

function readByMembership(key: Expression, container: Expression, scope: Scope): IndirectRead | undefined {
  const read = readFrom(withoutKeys(container), key, scope);
  return read && { ...read, via: read.via === "lookup" ? "listing" : read.via, isLenient: true };
}

function readByCall(call: Call, scope: Scope): IndirectRead | undefined {
  const lookup = lookupOf(call, scope);
  if (lookup) return readByLookup(lookup, scope);
  const { callee, args, offset } = call;
  if (callee.kind !== "member" || stringOf(callee.key) !== "get") return undefined;
  const none: Expression = { kind: "constant", value: null, offset };
  const [key, fallback = none] = args.positional;
  const read = key && readFrom(callee.owner, key, scope);
  return read && { ...read, isLenient: true, fallback };
}

function readByLookup({ plugin, terms, options }: Lookup, scope: Scope): IndirectRead | undefined {
  if (terms[0] === undefined) return undefined;
  const { offset } = terms[0];
  const texts = () => terms.flatMap((term) => textsOf(term, scope));
  if (plugin === "vars") {
    const fallback = options.get("default");
    const listed = terms.map((term) => listedNames(term, scope));
    const names = terms.flatMap((term, index) => listed[index] ?? namesOf(term, scope));
    const isLenient = fallback !== undefined || ignoresErrors(options) || listed.every(Boolean);
    return { names, via: "lookup", offset, isLenient, fallback };
  }
  if (plugin === "varnames") return { names: texts().flatMap(regexGlobs), via: "listing", offset, isLenient: true };
  if (plugin !== "community.general.merge_variables") return undefined;
  const names = texts().flatMap((text) => mergedNames(text, stringOf(options.get("pattern_type"))));
  return { names, via: options.has("groups") ? "hostvars" : "lookup", offset, isLenient: true };
}

export function ignoresErrors(options: Lookup["options"]): boolean {
  return options.has("errors") && stringOf(options.get("errors")) !== "strict";
}

/** The globs of the names that the expression gives, if it is a lookup of `varnames`. */
export function listedNames(expression: Expression, scope: Scope): string[] | undefined {
  if (expression.kind === "filter" && LIST_FILTERS.has(expression.name)) return listedNames(expression.input, scope);
  const lookup = expression.kind === "call" ? lookupOf(expression, scope) : undefined;
  return lookup?.plugin === "varnames" ? readByLookup(lookup, scope)?.names : undefined;
}

function mergedNames(pattern: string, patternType: string | undefined): string[] {
  if (patternType === "prefix") return [nameGlob(pattern + UNKNOWN)];
  if (patternType === "suffix") return [nameGlob(UNKNOWN + pattern)];
  return regexGlobs(pattern);
}

function readByFilter(filter: Applied, scope: Scope): IndirectRead | undefined {
  if (/(^|\.)json_query$/.test(filter.name)) return readByQuery(filter, scope);
  if (holderOf(filter.input, scope) === "pairs") return readOfPairs(filter);
  const extraction = extractionOf(filter);
  if (extraction === undefined) return readByAttribute(filter, scope);
  const { container, keys } = extraction;
  if (holderOf(container, scope) !== "hostvars") return readFrom(container, filter.input, scope);
  const [key, member] = keys?.kind === "list" ? keys.items : [keys];
  return key && { names: namesOf(key, scope), via: "hostvars", offset: key.offset, member: stringOf(member) };
}

/** A query that ends in named fields reads no variables but those whose names it has. */
function readByQuery({ input, args: { positional: [query] } }: Applied, scope: Scope): IndirectRead | undefined {
  if (!query || holderOf(input, scope) !== "hosts") return undefined;
  const texts = textsOf(query, scope).map((text) => text.replace(/'[^']*'|`[^`]*`|\[\*\]/g, "[]"));
  if (texts.some((text) => /[*@]/.test(text) || text.includes(UNKNOWN) || !/\.(\w+|\{.*\})$/.test(text))) {
    return undefined;
  }
  const names = [...new Set(texts.flatMap((text) => text.match(/[A-Za-z_]\w*/g) ?? []))];
  return { names, via: "hostvars", offset: query.offset, isLenient: true };
}

/** Of the pairs that `dict2items` makes of `hostvars`, `value.x` is a host's variable and `key` only its name. */
function readOfPairs({ name, args }: Applied): IndirectRead | undefined {
  const path = SELECTING_FILTERS.has(name) ? args.positional[0] : args.named.get("attribute");
  const [part, variable] = stringOf(path)?.split(".") ?? [];
  if (!path || (part !== "key" && variable === undefined)) return undefined;
  return { names: part === "value" ? [variable!] : [], via: "hostvars", offset: path.offset, isLenient: true };
}

/** Filters such as `map(attribute='x')` and `selectattr('x')` read a variable of each host in a list. */
function readByAttribute({ name, input, args }: Applied, scope: Scope): IndirectRead | undefined {
  if (name === "attr") return args.positional[0] && readFrom(input, args.positional[0], scope);
  const isSelecting = SELECTING_FILTERS.has(name);
  const path = isSelecting || name === "groupby" ? args.positional[0] : args.named.get("attribute");
  if (path === undefined || holderOf(input, scope) !== "hosts") return undefined;
  const names = namesOf(path, scope).map((dotted) => dotted.split(".")[0]!);
  const test = isSelecting ? stringOf(args.positional[1]) : undefined;
  const isLenient = test === "defined" || test === "undefined" || args.named.has("default");
  return { names, via: "hostvars", offset: path.offset, isLenient, member: stringOf(path)?.split(".")[1] };
}

/** The names that `selectattr('x', 'defined')` has shown each host of a list to have. */
export function selectedNames(hosts: Expression): string[] {
  if (hosts.kind !== "filter" || !LIST_FILTERS.has(hosts.name)) return [];
  const [path, test] = hosts.args.positional.map(stringOf);
  const keepsDefined = test === (hosts.name === "selectattr" ? "defined" : "undefined");
  const earlier = selectedNames(hosts.input);
  return path && keepsDefined ? [...earlier, path.split(".")[0]!] : earlier;
}
