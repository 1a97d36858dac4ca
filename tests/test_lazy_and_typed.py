"""Arguments that stay lazy or are omitted, and the values that a signature converts."""

SPEC = """
argument_specs:
  main:
    options:
      port: {type: int, default: 80, aliases: [p]}
      tls: {type: bool}
      paths: {type: list, elements: path, default: [~/a, $HOME/b]}
      listener: {type: dict, options: {backlog: {type: int, default: 5}, workers: {type: int}}}
"""


def role_with_signature(lab, tasks, manifest="", **parts):
    lab.role("app", tasks, manifest="arguments: spec\n" + manifest, **parts)
    lab.write("roles/app/meta/argument_specs.yml", SPEC)


def test_a_lazy_argument_follows_the_hosts_facts_and_lasts_into_handlers(lab):
    lab.role("plain", "- set_fact: {stage: two}")
    lab.role(
        "app",
        """
        - assert: {that: "url == 'own/one'"}
        - include_role: {name: plain}
        - {assert: {that: "url == 'own/two'"}, changed_when: true, notify: check}
        """,
        "private",
        defaults="host: own",
        handlers="""[{name: check, assert: {that: "url == 'own/two'"}}]""",
    )
    play = 'tasks: [set_fact: {stage: one}, {include_role: {name: app}, vars: {url: "{{ host }}/{{ stage }}"}}]'
    lab.passes(play, asserts=3)


def test_an_omitted_argument_is_as_if_it_had_not_been_written(lab):
    lab.write("group_vars/all.yml", "{listed: inventory, late: inventory}")
    lab.role(
        "app",
        """
        - assert: {that: ["listed == 'inventory'", "of_play == 'play'", "late == 'inventory'", "both == 'play!'"]}
        - {debug: {msg: "{{ nowhere }}"}, register: printed}
        - assert: {that: "printed.msg == 'Hello world!'"}
        """,
        "private",
        defaults="config: {}",
    )
    play = """
        vars: {of_play: play}
        tasks:
          - include_role: {name: app}
            vars: {listed: "{{ omit }}", of_play: "{{ omit }}", nowhere: "{{ omit }}", both: "{{ of_play }}!", late: "{{ config.late | default(omit) }}"}
          - localscope.core.include_role: {name: app, input: {listed: "{{ omit }}", nowhere: "{{ omit }}", both: play!}}
        """
    lab.passes(play, asserts=4)


def test_the_defaults_of_a_signature_are_the_roles_defaults_for_everyone(lab):
    role_with_signature(lab, "- assert: {that: port == 80}", "public: [port]")
    lab.role("site", "- assert: {that: paths | length == 2}", meta="dependencies: [app]")
    play = """
        roles: [site]
        tasks:
          - assert: {that: [port == 80, paths is undefined]}
          - {include_role: {name: app}, when: paths | length == 2, vars: {misspelt: "{{ omit }}"}}
        """
    lab.passes(play, asserts=4)


def test_called_roles_and_other_defaults_see_the_typed_values(lab):
    lab.write("group_vars/all.yml", 'tls: "no"')
    typed = """- assert: {that: [port == 81, tls is false, "scheme == 'http'", "listener == {'workers': 2, 'backlog': 5}"]}"""
    lab.role("private", typed, "private")
    lab.role("plain", typed)
    lab.role("own", """- assert: {that: "tls == 'mine'"}""", "private")
    role_with_signature(
        lab,
        f"""
        {typed}
        - assert: {{that: "paths == ['~/a', '$HOME/b']"}}
        - include_role: {{name: private}}
        - include_role: {{name: plain}}
        - {{include_role: {{name: own}}, vars: {{tls: mine}}}}
        """,
        defaults="""{scheme: "{{ 'https' if tls else 'http' }}", listener: {workers: "{{ '2' }}"}}""",
    )
    lab.passes('roles: [{role: app, p: "81"}]', asserts=5)


def test_hostvars_shows_the_facts_that_a_role_inherits(lab):
    lab.role(
        "inner",
        """- assert: {that: ["hostvars.h1.node == 'h1'", hostvars.h1.kept is undefined]}""",
        "private",
        manifest="inherits: [node]",
    )
    lab.role("outer", '[set_fact: {node: "{{ inventory_hostname }}", kept: 1}, include_role: {name: inner}]', "private")
    lab.passes("roles: [outer]", asserts=1)
