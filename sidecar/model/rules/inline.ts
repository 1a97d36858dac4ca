/**
 * What may run in the controller. A worker's fork throws away whatever a task imports or changes in place, so these
 * lists hold only what does neither, never waits, and reads no file but the one that `include_vars` names.
 */
import type { Settings } from "../../config/settings.ts";
import type { InlineRules } from "../../protocol/mod.ts";

const words = (text: string) => text.trim().split(/\s+/);

/** Their result is made of what they are given, and of nothing else. */
export const PURE_FILTERS = words(`
  abs b64decode b64encode basename batch bool capitalize center checksum combine comment count d default dict2items
  dictsort difference dirname extract first flatten float format from_json from_yaml groupby hash human_readable
  human_to_bytes indent int intersect items items2dict join last length list log lower mandatory map max md5 min
  normpath path_join pow product quote regex_escape regex_findall regex_replace regex_search reject rejectattr replace
  reverse root round select selectattr sha1 slice sort split splitext string subelements sum symmetric_difference
  ternary title to_json to_nice_json to_nice_yaml to_uuid to_yaml tojson trim truncate type_debug union unique upper
  urlencode urlsplit zip zip_longest`);

const ACTIONS = words("set_fact assert debug include_vars include_tasks include_role validate_argument_spec");

const RULES: Omit<InlineRules, "isOn"> = {
  actions: ACTIONS,
  connectionless: [...ACTIONS, ...words("add_host fail group_by meta pause set_stats")],
  blockingKeywords: words("until retries timeout async_val delegate_to loop_with"),
  connections: words("local ssh"),
  filters: PURE_FILTERS,
  tests: words(`
    != < <= == > >= abs all any boolean changed contains defined divisibleby eq equalto even failed false falsy float ge
    gt in integer iterable le lower lt mapping match ne none number odd regex sameas search sequence skipped string subset
    succeeded success successful superset true truthy undefined upper version version_compare`),
  functions: words("dict range undef"),
  methods: words(`
    capitalize count endswith find get index isdigit items join keys lower lstrip partition replace rpartition rsplit
    rstrip split splitlines startswith strip title upper values`),
};

export function inlineRules({ inline }: Pick<Settings, "inline">): InlineRules {
  return { isOn: inline, ...RULES };
}
