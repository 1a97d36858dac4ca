"""The page of `localscope inspect --html`: the file, and its use in Chromium."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from lab import Lab

TRACES = Path(__file__).parent / "traces"
MARKUP = "</script><img src=x onerror=\"document.title='run'\"><!--"
PLAY = """
    name: site
    roles:
      - db
      - {role: web, vars: {workers: 4}}
    """
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def test_the_page_is_for_its_owner_alone_even_if_the_file_existed(lab):
    page = lab.write("run.html", "old")
    page.chmod(0o644)
    (lab.dir / "link.html").symlink_to(page)
    made = lab.localscope("inspect", TRACES / "version-2.jsonl", "--html", "link.html").succeeded()
    assert (made.out, made.err) == ("Wrote link.html: 1 host, 2 calls.\n", "")
    assert (page.stat().st_mode & 0o777, page.read_text()[:15]) == (0o600, "<!doctype html>")
    assert sorted(file.name for file in lab.dir.iterdir() if file.is_file()) == ["link.html", "run.html"]


def test_no_trace_is_overwritten_and_misuse_is_explained(lab):
    text = (TRACES / "version-2.jsonl").read_text()
    traces = [lab.write("run.jsonl", text), lab.write("other.jsonl", text)]
    (lab.dir / "link").symlink_to("run.jsonl")
    os.mkfifo(lab.dir / "pipe")
    for arguments, cause in [
        (["run.jsonl"], "that file is a trace"),
        (["link"], "that file is a trace"),
        (["other.jsonl"], "that file is a trace"),
        (["."], "it is a directory"),
        (["pipe"], "it is not an ordinary file"),
        (["absent/run.html"], "its directory does not exist"),
        (["run.html", "--json"], "Cannot use --html with --json"),
        (["run.html", "--host", "h9"], 'Cannot find the host "h9"'),
    ]:
        assert lab.localscope("inspect", "run.jsonl", "--html", *arguments).failed_with(cause).code == 2
    assert [trace.read_text() for trace in traces] == [text, text]
    assert not (lab.dir / "run.html").exists()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One recorded project, in which web leans on db. h3 fails, and plain.html and private.html show two runs."""
    lab = Lab(tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("t"), "callback")
    lab.write("group_vars/all.yml", "port: 80\nregion: from-the-inventory")
    lab.write("host_vars/h2.yml", "port: 82")
    lab.role(
        "db",
        """
        - set_fact: {db_url: 'pg://{{ inventory_hostname }}', db_password: open-sesame}
        - {name: tune, debug: {msg: '{{ region }}'}, changed_when: true, notify: reload}
        """,
        defaults="db_port: 5432",
        handlers="- {name: reload, debug: {msg: reloaded}}",
    )
    lab.role(
        "web",
        f"""
        - name: {json.dumps(MARKUP)}
          debug: {{msg: '{{{{ db_url | default(0) }}}} {{{{ db_port | default(0) }}}} {{{{ port }}}}'}}
        - {{name: probe, fail: {{}}, when: inventory_hostname == 'h3'}}
        - localscope.core.return: {{url: 'http://x:{{{{ workers }}}}'}}
        """,
        "shared",
        defaults="port: 8080",
    )
    for name, env in {"plain": {}, "private": {"LOCALSCOPE_PRIVATE": "db"}}.items():
        assert lab.record(PLAY, hosts="h1,h2,h3,", env=env).recap("h3")["failed"] == 1
        lab.localscope("inspect", "run.jsonl", "--html", f"{name}.html").succeeded()
    return lab


@pytest.fixture(scope="module")
def browser():
    # Only the slow tests have it installed.
    from playwright.sync_api import sync_playwright  # noqa: PLC0415

    program = shutil.which("chromium")
    assert program, "Cannot test the page: chromium is not on PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test if the page logs an error or asks for anything but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 700})
    faults = []

    def visit(file, fragment=""):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(file.as_uri()) or faults.append(request.url))
        page.goto(file.as_uri() + fragment)
        return page

    visit.faults = faults
    yield visit
    context.close()
    assert faults == []


@pytest.fixture
def expect():
    from playwright.sync_api import expect  # noqa: PLC0415

    expect.set_options(timeout=20_000)
    return expect


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


@pytest.mark.full
def test_calls_are_folded_marked_and_explained(site, visit, expect):
    page = visit(site.dir / "plain.html")
    rows = page.get_by_role("option")
    expect(rows).to_contain_text(["h1, h2 (2 hosts alike)", "play site", "db plain", "web shared", "h3", "failed"])
    rows.filter(has_text="db plain").filter(has_text="changed").first.click()
    expect(region(page, "Details")).to_contain_text("play.yml:5")
    expect(region(page, "Facts")).to_contain_text(re.compile('"pg://h1" on h1.*"pg://h2" on h2'))
    expect(region(page, "Handlers")).to_contain_text("reload")
    rows.filter(has_text="web shared").first.click()
    expect(region(page, "Arguments")).to_contain_text(re.compile(r"workers\s*4"))
    expect(region(page, "Result")).to_contain_text("http://x:4")
    page.get_by_role("searchbox").fill("failed")
    expect(rows).to_contain_text(["h3", "play site", "web"])
    expect(rows).to_have_count(3)
    rows.last.click()
    expect(region(page, "Failed")).to_contain_text("probe")


@pytest.mark.full
def test_a_variable_is_found_with_the_keyboard_and_has_a_link(site, visit, expect):
    page = visit(site.dir / "plain.html")
    page.keyboard.press("2")
    expect(page.get_by_role("listbox", name="Variables")).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.type("port")
    expect(page.get_by_role("option")).to_have_text(["port", "db_port"])
    page.keyboard.press("Enter")
    definitions = page.get_by_role("table", name="Definitions").get_by_role("row")
    expect(definitions).to_contain_text([re.compile("group_vars/all.yml:1.*WINS"), "roles/web/defaults/main.yml:1"])
    expect(page.get_by_role("table", name="Readers")).to_contain_text("got 1 (group_vars of all)")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("heading", level=2)).to_have_text("db_port")
    page.keyboard.press("Home")
    expect(page.get_by_role("heading", level=2)).to_have_text("port")
    page.get_by_role("combobox").select_option("h2")
    expect(definitions).to_have_count(3)
    again = visit(site.dir / "plain.html", "#" + page.url.partition("#")[2])
    expect(again.get_by_role("row").filter(has_text="WINS")).to_contain_text("host_vars/h2.yml:1")


@pytest.mark.full
def test_an_arrow_gives_the_manifest_lines(site, visit, expect):
    page = visit(site.dir / "plain.html")
    page.get_by_role("link", name="Who leans on whom").click()
    arrow = page.get_by_role("link", name="web reads 2 names from db")
    arrow.locator("text").click()
    details = region(page, "Details")
    for text in ("roles/db/meta/localscope.yml", "exports: [db_url]", "public: [db_port]"):
        expect(details).to_contain_text(text)
    details.get_by_role("link", name="db_url").click()
    expect(page.get_by_role("table", name="Definitions")).to_contain_text("set_fact in db")
    page.go_back()
    arrow.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(region(page, "It reads from")).to_contain_text("db 2 names")


@pytest.mark.full
def test_a_warning_links_to_the_arrow_that_scope_cut(site, visit, expect):
    page = visit(site.dir / "private.html", "#view=findings")
    page.get_by_role("listitem").filter(has_text="db_url").get_by_role("link", name="Show in the graph").click()
    expect(page.get_by_role("link", name="web reads 2 names from db")).to_have_attribute("aria-current", "true")
    expect(page.get_by_role("list", name="Names")).to_contain_text("cut by scope")


@pytest.mark.full
def test_text_stays_text_and_the_policy_forbids_other_scripts(site, visit, expect):
    html = (site.dir / "plain.html").read_text()
    assert "open-sesame" not in html
    assert "from-the-inventory" not in html
    page = visit(site.write("tampered.html", html.replace("<body>", "<body><script>window.ran = 1</script>")))
    page.get_by_role("option").filter(has_text="web shared").first.click()
    expect(region(page, "Tasks")).to_contain_text(MARKUP)
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)
    assert "Content Security Policy" in visit.faults.pop()


@pytest.mark.full
def test_light_and_dark(site, visit, expect):
    page = visit(site.dir / "plain.html")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    page.emulate_media(color_scheme="dark")
    page.reload()
    expect(page.locator("body")).not_to_have_css("background-color", "rgb(255, 255, 255)")
    page.get_by_role("button", name="Light theme").click()
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")


@pytest.mark.full
def test_the_first_format_has_calls_and_says_why_it_has_no_reads(lab, visit, expect):
    lab.localscope("inspect", TRACES / "version-1.jsonl", "--html", "old.html").succeeded()
    page = visit(lab.dir / "old.html", "#view=nonsense&call=99")
    expect(page.get_by_role("note").first).to_contain_text("no reads: it has format version 1")
    page.get_by_role("option").filter(has_text="outer private").click()
    expect(region(page, "Result")).to_contain_text("x:4")
    page.keyboard.press("3")
    expect(region(page, "Graph")).to_contain_text("no arrows without reads")


@pytest.mark.full
def test_every_row_of_a_long_list_can_be_reached(lab, visit, expect):
    header, play = (TRACES / "version-1.jsonl").read_text().splitlines()[:2]
    call = {"t": 1, "event": "skip", "host": "h1", "level": "plain", "kind": "role", "place": "", "parent": None}
    calls = [json.dumps(call | {"role": f"r{n}x", "reason": "skip"}) for n in range(3000)]
    lab.write("run.jsonl", "\n".join([header, play, *calls, ""]))
    assert "cut off" in lab.localscope("inspect", "run.jsonl", "--html", "long.html").succeeded().err
    page = visit(lab.dir / "long.html")
    page.get_by_role("listbox").press("End")
    expect(page.get_by_role("option", name="r2999x", selected=True)).to_be_in_viewport()
    page.get_by_role("listbox").hover()
    page.mouse.wheel(0, -1500 * 26)
    expect(page.get_by_role("option", name="r1490x")).to_be_in_viewport()
    assert page.get_by_role("option").count() < 1000


def data_of(page):
    return json.loads(re.search('id="data">(.*)</script>', page.read_text())[1])


@pytest.fixture(scope="module")
def branches(tmp_path_factory):
    """A project whose run skips some reads. run.html has the run and the text, and text.html only the text."""
    lab = Lab(tmp_path_factory.mktemp("branches"), tmp_path_factory.mktemp("t"), "callback")
    lab.role("db", "- debug: {msg: up}", defaults="db_port: 5432\ndb_password: open-sesame")
    lab.role(
        "web",
        """
        - debug: {msg: '{{ db_port }}'}
        - {debug: {msg: '{{ db_password }} {{ db_prot }}'}, tags: never}
        """,
    )
    lab.role(
        "backup",
        """
        - {debug: {msg: '{{ db_port }}'}, tags: never}
        - {include_tasks: '<img>.yml', tags: never}
        """,
    )
    lab.record("roles: [db, web, backup]").succeeded()
    lab.localscope("inspect", "run.jsonl", "--html", "run.html").succeeded()
    made = lab.localscope("inspect", "play.yml", "--html", "text.html").succeeded()
    assert re.fullmatch(r"Wrote text.html: 3 roles, \d findings?, from the text with no run.\n", made.out)
    return lab


def test_the_page_says_what_report_says_and_holds_no_value_of_the_text(branches):
    for source, page in [("run.jsonl", "run.html"), ("play.yml", "text.html")]:
        report = " ".join(branches.localscope("report", source).succeeded().out.split())
        data = data_of(branches.dir / page)
        assert data["verdict"] in report
        assert data["problems"]
        assert all(f"{problem['place']}: {problem['text']}" in report for problem in data["problems"])
        assert "open-sesame" not in (branches.dir / page).read_text()


def test_the_page_of_a_playbook_takes_an_inventory_and_spares_the_playbook(lab):
    lab.role("web", "- debug: {msg: '{{ region }}'}")
    playbook = lab.write("site.yml", "- {hosts: all, roles: [web]}")
    lab.write("group_vars/all.yml", 'db_password: "open-sesame\nother: [')
    lab.write("elsewhere/prod", "h1 region=north ansible_password=open-sesame")
    lab.localscope("inspect", "site.yml", "--html", "site.html", "-i", "elsewhere/prod").succeeded()
    assert "the inventory elsewhere/prod" in data_of(lab.dir / "site.html")["verdict"]
    assert "open-sesame" not in (lab.dir / "site.html").read_text()
    for arguments, cause in [
        (["site.yml"], "that file is a playbook"),
        (["a.html", "--host", "h1"], "Cannot use --host with the playbook"),
        (["a.html", "--var", "region"], "Cannot use --html with --var"),
    ]:
        assert lab.localscope("inspect", "site.yml", "--html", *arguments).failed_with(cause).code == 2
    assert "roles: [web]" in playbook.read_text()


def test_a_page_says_so_if_the_text_is_gone(lab):
    lab.localscope("inspect", TRACES / "version-2.jsonl", "--html", "run.html").succeeded()
    assert "The text of the playbooks cannot be found" in data_of(lab.dir / "run.html")["caveats"][0]


@pytest.mark.full
def test_the_graph_tells_the_text_from_the_run(branches, visit, expect):
    page = visit(branches.dir / "run.html", "#view=graph")
    expect(region(page, "Graph")).to_contain_text("A dotted one, or a count after +, is only in the text")
    both = page.get_by_role("link", name="web reads 1 name, and can read 1 more, from db")
    expect(both.locator(".line")).to_have_css("stroke-dasharray", "none")
    unread = page.get_by_role("link", name="backup can read 1 name from db")
    expect(unread.locator(".line")).not_to_have_css("stroke-dasharray", "none")
    both.get_by_text("1+1").click()
    names = page.get_by_role("list", name="Names").get_by_role("listitem")
    expect(names.filter(has_text="only in the text")).to_contain_text(["db_password"])
    expect(names.filter(has_not_text="only in the text")).to_contain_text(["db_port"])
    expect(region(page, "Details")).to_contain_text("public: [db_password, db_port]")


@pytest.mark.full
def test_a_page_with_no_run_has_the_graph_and_the_findings(branches, visit, expect):
    page = visit(branches.dir / "text.html")
    expect(page.get_by_role("navigation").get_by_role("link")).to_contain_text(["Who leans on whom", "Findings"])
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_count(2)
    expect(page.get_by_role("link", name="web can read 2 names from db")).to_be_visible()
    page.keyboard.press("2")
    expect(region(page, "Likely bugs in the text")).to_contain_text(re.compile("db_prot.*roles/web/tasks/main.yml:2"))
    expect(region(page, "What could not be judged")).to_contain_text("<img>.yml")
    assert (region(page, "In the run").count(), page.locator("img").count()) == (0, 0)


@pytest.mark.full
def test_a_large_graph_folds_its_hubs_and_shows_one_role_at_a_time(lab, visit, expect):
    apps = [f"app{number}" for number in range(50)]
    lab.role("base", "[]", defaults="domain: example.org")
    for app in apps:
        lab.role(app, "- debug: {msg: '{{ domain }}'}", defaults=f"port_of_{app}: 1")
    lab.role("proxy", "- debug: {msg: '{{ port_of_app7 }}'}")
    lab.write("site.yml", json.dumps([{"hosts": "all", "roles": ["base", *apps, "proxy"]}]))
    lab.localscope("inspect", "site.yml", "--html", "site.html").succeeded()
    page = visit(lab.dir / "site.html")
    expect(page.locator("a.arrow")).to_have_count(1)
    region(page, "Read by many roles").get_by_role("link", name="base 50").click()
    region(page, "Read by 50 roles").get_by_role("link", name="app9 can read 1 name from base").click()
    expect(region(page, "Details")).to_contain_text("public: [domain]")
    expect(region(page, "Read by 50 roles")).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.type("port_of_app7")
    expect(region(page, "Roles that match port_of_app7").get_by_role("link")).to_have_text(["app7", "proxy"])
    page.keyboard.press("Enter")
    expect(page.locator("a.arrow")).to_have_count(2)
    page.get_by_role("link", name="All 52 roles").click()
    expect(region(page, "Roles whose only arrows are with hubs").get_by_role("link")).to_have_count(49)
