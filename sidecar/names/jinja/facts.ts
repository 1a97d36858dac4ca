/** What one Jinja template or expression says about names. Offsets count UTF-16 units in the text that was given. */

export interface JinjaRead {
  /** A name, or for a computed name a glob: `lookup('vars', 'db_' ~ x)` reads `db_*`. */
  name: string;
  offset: number;
  /**
   * `name` is a plain use. `lookup` is `lookup('vars', ...)`, `vars.x` or `vars['x']`. `hostvars` is a variable of some
   * host. `listing` only goes through names, as `varnames`, `'x' in vars` and `vars` as a whole do.
   */
  via: "name" | "lookup" | "hostvars" | "listing";
  /** It cannot fail for lack of the name: it has a `default` or a test of `defined`, or stands under such a test. */
  isGuarded: boolean;
  /** It stands in a branch, a loop's body, a macro, or on the right of `and` or `or`, so it may never be evaluated. */
  isConditional: boolean;
  /** The template itself insists that the user gives it, with `| mandatory` or `| default(undef(...))`. */
  isDemanded: boolean;
  /** The key that is taken from the value, as `port` in `db.port` or `db['port']`. A method's name is no key. */
  member?: string;
}

/** Another template that this one renders: by `include`, `import`, `from`, `extends`, or the `template` lookup. */
export interface JinjaInclude {
  /** The file as it is written, with `*` for each computed part. `{{ role_path }}` and `{{ playbook_dir }}` stay so. */
  file: string;
  offset: number;
  /** The names that the other template gets from this one: its own variables at that point, or `template_vars`. */
  locals: string[];
  /** Names that a test around it has shown to be defined. */
  guards: string[];
  isConditional: boolean;
}

export interface JinjaFacts {
  reads: JinjaRead[];
  includes: JinjaInclude[];
  /** The string literals that could be a variable's name. Filters such as `extract` take names in this form. */
  quotedNames: string[];
  /** The text is not valid Jinja from here on. `reads` still has what could be made out. */
  fault?: { offset: number; cause: string };
}

export interface ConditionFacts extends JinjaFacts {
  /** The names that must be defined if the condition holds: `a` and `b` in `a is defined and b | default(false)`. */
  definedIfTrue: string[];
  /** The names that must be defined if it does not hold: `a` in `a is undefined or a == ''`. */
  definedIfFalse: string[];
}
