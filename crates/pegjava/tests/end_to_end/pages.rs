//! The HTML pages, in a real browser.

use crate::profiles::{RECORDING, SHOP};
use crate::support::archive::{entries, folder_of};
use crate::support::jvm::output_of;
use crate::support::sides::class_from;
use crate::support::validation::validate;
use crate::support::{compiled, download, optimize, pegjava, scratch, text};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

const NAME: &str = "\"><img src=x onerror=hacked=1>&a";
const STRING: &str = "</script><img src=x onerror='window.hacked=1'>";
/// Runs in the page, before its own script.
const HELPERS: &str = r#"<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
const all = (selector) => [...document.querySelectorAll(selector)];
const settle = () => new Promise((done) => setTimeout(done, 20));
const press = (label) => all("button").find((it) => it.textContent.startsWith(label)).click();
async function openAll() {
  for (let round = 0; round < 3; round++) {
    all("details").forEach((it) => (it.open = true));
    await settle();
  }
  return document.querySelector("main").textContent;
}
</script>"#;

/// What `script`, the body of an async function, returns in the page. The page must have stayed
/// inert.
pub fn in_browser(page: &Path, script: &str) -> Value {
    let driver = format!(
        "<script>(async () => {{ {script} }})().catch((it) => errors.push(String(it))).then((result) => {{
            const foreign = all('img, link, iframe, [onload], [onerror], [src], [href]').length + all('script').length - 4;
            document.body.textContent = encodeURIComponent(JSON.stringify({{ result, errors, foreign, hacked: 'hacked' in window }}));
        }});</script></body>"
    );
    let (folder, source) = (scratch(), std::fs::read_to_string(page).unwrap());
    let source = source
        .replacen("<main>", &format!("{HELPERS}<main>"), 1)
        .replacen("</body>", &driver, 1);
    std::fs::write(folder.join("page.html"), source).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
            .split(' '),
    );
    chromium.args(
        "--disable-component-update --disable-sync --virtual-time-budget=10000 --dump-dom"
            .split(' '),
    );
    chromium
        .args((output_of(Command::new("id").arg("-u")).trim() == "0").then_some("--no-sandbox"));
    let dom = output_of(
        chromium
            .arg(format!("--user-data-dir={}/profile", text(&folder)))
            .arg(folder.join("page.html")),
    );
    let encoded = dom
        .split("<body>")
        .nth(1)
        .unwrap()
        .split("</body>")
        .next()
        .unwrap();
    let mut parts = encoded.split('%');
    let escaped = |part: &str| {
        [
            &[u8::from_str_radix(&part[..2], 16).unwrap()],
            &part.as_bytes()[2..],
        ]
        .concat()
    };
    let bytes: Vec<u8> = parts
        .next()
        .unwrap()
        .bytes()
        .chain(parts.flat_map(escaped))
        .collect();
    let mut outcome: Value = serde_json::from_slice(&bytes).unwrap();
    let result = outcome.as_object_mut().unwrap().remove("result");
    assert_eq!(
        outcome,
        serde_json::json!({ "errors": [], "foreign": 0, "hacked": false })
    );
    result.unwrap()
}

/// Each replacement has the length of what it replaces, so the class stays well formed.
fn with_replaced(classes: &Path, old: &str, new: &str) -> PathBuf {
    let mut files = entries(classes);
    let at = files[0]
        .1
        .windows(old.len())
        .position(|it| it == old.as_bytes())
        .unwrap();
    files[0].1[at..at + old.len()].copy_from_slice(new.as_bytes());
    folder_of(&files)
}

fn marked_up() -> PathBuf {
    with_replaced(
        &compiled("inputs/markup", &["-g"]),
        "placeholder_for_a_name_of_markup",
        NAME,
    )
}

pub fn assert_shows(shown: &Value, parts: &[&str]) {
    parts.iter().for_each(|part| {
        assert!(
            shown.as_str().unwrap().contains(part),
            "no {part} in {shown}"
        )
    });
}

#[test]
fn the_optimizers_page_shows_changes_and_near_misses_as_text() {
    let page = scratch().join("page.html");
    assert_eq!(
        optimize(
            &marked_up(),
            &["--enable", "builtin", "--html", text(&page)]
        )
        .report
        .method(NAME)
        .status,
        "optimized"
    );
    let parts = [
        NAME,
        STRING,
        "Markup.java:4",
        "mul-one",
        "imul",
        "rem-power-of-two",
        "its condition could not be shown to hold",
    ];
    assert_shows(&in_browser(&page, "return openAll();"), &parts);
}

#[test]
fn the_validators_page_shows_a_witness_as_text() {
    let (before, page) = (marked_up(), scratch().join("page.html"));
    validate(
        &before,
        &with_replaced(&before, "]]></style>", "]]></title>"),
        &["--html", text(&page)],
    );
    assert_shows(
        &in_browser(&page, "return openAll();"),
        &[
            NAME,
            "different",
            "After: returns \"]]></title><svg",
            "class Witness",
        ],
    );
}

#[test]
fn explain_draws_the_graphs_with_names_as_text() {
    let folder = scratch();
    let [page, graphs] = ["page.html", "graphs.dot"].map(|name| folder.join(name));
    output_of(pegjava().args([
        "explain",
        text(&marked_up()),
        "Markup.*img*",
        "--html",
        text(&page),
        "--dot",
        text(&graphs),
    ]));
    let script = "await settle(); await settle();
        const counts = ['E-graph', 'PEG', 'Selected'].map((view) => (press(view), ['svg g', 'svg g.selected'].map((it) => all(it).length)));
        return [counts, await openAll()];";
    let result = in_browser(&page, script);
    let [graph, peg, selected]: [[u32; 2]; 3] = serde_json::from_value(result[0].clone()).unwrap();
    assert!(
        graph[0] >= peg[0] && peg[0] > selected[0] && selected == [graph[1]; 2] && peg[1] == 0,
        "{}",
        result[0]
    );
    assert_shows(&result[1], &[NAME, STRING, "Round 2"]);
    let drawn = output_of(Command::new("dot").arg("-Tsvg").arg(&graphs));
    assert!(
        drawn.contains("&lt;/script&gt;&lt;img")
            && drawn.contains("&amp;amp;")
            && !drawn.contains("<img"),
        "{drawn}"
    );
}

#[test]
fn the_page_for_guava_starts_small_and_can_be_searched() {
    let page = scratch().join("page.html");
    let changed = optimize(
        &download("guava").jar,
        &["--enable", "builtin", "--html", text(&page)],
    )
    .report
    .optimized()
    .count();
    let script = "const [elements, first] = [all('*').length, all('.method').length];
        while (!all('button').at(-1).hidden) press('Show more');
        const [every, search] = [all('.method').length, all('input')[0]];
        search.value = 'BigIntegerMath';
        search.dispatchEvent(new Event('input'));
        await openAll();
        return [elements, first, every, all('.method').length, all('.listing').length];";
    let [elements, first, every, found, listed]: [usize; 5] =
        serde_json::from_value(in_browser(&page, script)).unwrap();
    assert!(
        elements < 2000
            && first == 100
            && every == changed
            && (1..20).contains(&found)
            && listed == found
    );
    assert!(page.metadata().unwrap().len() < 8 << 20);
}

#[test]
fn the_page_opens_with_the_kinds_of_change_and_the_hot_places_that_stay() {
    let page = scratch().join("page.html");
    optimize(
        &SHOP,
        &[
            "--app",
            "--profile",
            text(&RECORDING),
            "--html",
            text(&page),
        ],
    );
    let script = "const texts = (selector) => all(selector).map((it) => it.textContent);
        const [headings, kinds, opening] = [texts('h2'), texts('.kind b'), texts('main')[0]];
        all('.kind').find((it) => it.textContent.startsWith('lower-lambda')).querySelector('button').click();
        await openAll();
        return { headings, kinds, opening, methods: texts('.method > summary b'), added: texts('.added')[0] };";
    let shown = in_browser(&page, script);
    assert_eq!(
        shown["headings"],
        serde_json::json!([
            "What changed",
            "Hot places that stay as they are",
            "Methods"
        ])
    );
    assert_eq!(shown["kinds"][0], "format-builder");
    assert_shows(
        &shown["opening"],
        &[
            "not parsed on every call",
            "key + \"=\" + value",
            "Shop.price",
            "needs a formatter",
            "next: ",
        ],
    );
    assert!(
        !shown["opening"]
            .as_str()
            .unwrap()
            .contains(text(SHOP.parent().unwrap()))
    );
    assert_eq!(shown["methods"], serde_json::json!(["Shop.unusedTask"]));
    assert_shows(&shown["added"], &["$Pegjava.", "areturn"]);
}

#[test]
fn a_page_stays_under_ten_megabytes_and_says_what_it_leaves_out() {
    let name = "long".repeat(2000);
    let markup = "<".repeat(1000);
    let method = |number| {
        format!(
            "static int {name}{number}(int x) {{ System.out.print(\"{markup}\"); return x * 1 + 0; }}\n"
        )
    };
    let classes = class_from(&format!(
        "class A {{ {} }}",
        (0..1500).map(method).collect::<String>()
    ));
    let page = scratch().join("page.html");
    let output = optimize(&classes, &["--tune", "size", "--html", text(&page)]);
    assert_eq!(output.report.optimized().count(), 1500);
    assert!(page.metadata().unwrap().len() < 10_000_000);
    let script = "while (!all('button').at(-1).hidden) press('Show more');
        all('.method').at(-1).open = true;
        await settle();
        return [all('.method').length, all('.left-out')[0].textContent, all('.method').at(-1).lastChild.textContent];";
    let shown = in_browser(&page, script);
    let left_out = 1500 - shown[0].as_u64().unwrap();
    assert_shows(
        &shown[1],
        &[&format!(
            "no room for 1,{:03} more methods",
            left_out - 1000
        )],
    );
    assert_shows(&shown[2], &["no room for its code"]);
}

#[test]
fn the_page_of_a_measurement_plots_every_run() {
    let folder = scratch();
    let [side, page] = [NAME, "page.html"].map(|name| folder.join(name));
    std::fs::write(&side, "").unwrap();
    let arguments = [
        "measure",
        text(&side),
        text(&side),
        "--budget",
        "0.000001",
        "--html",
        text(&page),
        "--",
        "cat",
        "{}",
    ];
    output_of(pegjava().args(arguments));
    let script = "const isPlaced = all('circle').every((it) => it.cx.baseVal.value > 0 && it.cy.baseVal.value > 0);
        return [all('.plots .before').length, all('.plots .after').length, all('.interval').length, isPlaced, await openAll()];";
    let shown = in_browser(&page, script);
    assert_eq!(
        shown.as_array().unwrap()[..4],
        serde_json::json!([9, 9, 3, true]).as_array().unwrap()[..]
    );
    assert_shows(&shown[4], &[NAME, "CPU time", "3 pairs of runs"]);
}
