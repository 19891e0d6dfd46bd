//! `--app` on folders of jars, Spring Boot jars, WARs and zips.

use crate::support::archive::{Entries, entries, entry, jar_of};
use crate::support::calls::{Workspace, classes_of};
use std::sync::LazyLock;
use zip::{CompressionMethod, ZipArchive};

/// `First` and `Second` are of one package, and go into different jars.
static CLASSES: LazyLock<Entries> = LazyLock::new(|| {
    classes_of(
        "package shop;
        import java.util.function.IntSupplier;
        class First {
            public static void main(String[] arguments) {
                IntSupplier own = () -> 1;
                System.out.println(own.getAsInt() + Second.make(2).getAsInt());
            }
        }
        class Second { static IntSupplier make(int kept) { return () -> kept; } }",
    )
});

fn class(name: &str, folder: &str) -> (String, Vec<u8>) {
    let (path, bytes) = CLASSES
        .iter()
        .find(|(path, _)| path.contains(name))
        .unwrap();
    (format!("{folder}{path}"), bytes.clone())
}

fn jar_bytes(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    std::fs::read(jar_of(&files.to_vec())).unwrap()
}

/// A folder `lib` with a jar for each class.
fn workspace() -> Workspace {
    let work = Workspace::new();
    work.write_jar("lib/first.jar", &vec![class("First", "")]);
    work.write_jar("lib/more/second.jar", &vec![class("Second", "")]);
    work
}

fn helpers_in(work: &Workspace, jar: &str) -> Vec<String> {
    let names = entries(&work.path(jar)).into_iter().map(|(name, _)| name);
    names
        .filter(|name| name.ends_with("$Pegjava.class"))
        .collect()
}

fn assert_runs(work: &Workspace, class_path: &str) {
    assert_eq!(
        work.succeeds(&format!("java -cp '{class_path}' shop.First"))
            .printed,
        "3\n"
    );
}

#[test]
fn each_jar_of_a_split_package_gets_helpers_of_its_own() {
    let work = workspace();
    work.write("lib/notes.txt", "kept");
    work.write("lib/broken.jar", "no zip");
    let ended =
        work.succeeds("pegjava optimize --app lib -o out && pegjava validate --app lib out");
    assert!(
        ended.messages.contains("broken.jar: not a readable jar"),
        "{ended:?}"
    );
    assert_eq!(
        helpers_in(&work, "out/first.jar"),
        ["shop/First$$Lambda$0$Pegjava.class"]
    );
    assert_eq!(
        helpers_in(&work, "out/more/second.jar"),
        ["shop/Second$$Lambda$0$Pegjava.class"]
    );
    assert_eq!(
        [work.read("out/notes.txt"), work.read("out/broken.jar")],
        [&b"kept"[..], b"no zip"]
    );
    assert_runs(&work, "out/first.jar:out/more/*");
    work.succeeds("cp -r lib same && pegjava optimize --app same -o same -j 1 && diff -r same out");
}

#[test]
fn a_class_that_two_jars_have_stays_as_it_is() {
    let work = workspace();
    let ended =
        work.succeeds("cp lib/more/second.jar lib/copy.jar && pegjava optimize --app lib -o out");
    assert!(
        ended
            .messages
            .contains("several archives have: shop/Second.class"),
        "{ended:?}"
    );
    work.succeeds("cmp lib/copy.jar out/copy.jar && cmp lib/copy.jar out/more/second.jar");
    assert_runs(&work, "out/*");
}

#[test]
fn a_signed_jar_is_copied_unless_its_signature_is_stripped() {
    let work = workspace();
    let store = "-keystore keys -storepass secret";
    work.succeeds(&format!("keytool -genkeypair -keyalg EC -alias key -dname CN=test {store} && jarsigner {store} lib/first.jar key"));
    let ended = work.succeeds(
        "pegjava optimize --app lib -o out --uncompressed && cmp lib/first.jar out/first.jar",
    );
    assert!(ended.messages.contains("first.jar: is signed"), "{ended:?}");
    assert_eq!(helpers_in(&work, "out/more/second.jar").len(), 1);
    work.succeeds(
        "pegjava optimize --app lib -o bare --strip-signature && pegjava validate --app lib bare",
    );
    assert_eq!(helpers_in(&work, "bare/first.jar").len(), 1);
    assert_runs(&work, "bare/first.jar:bare/more/*");
}

#[test]
fn a_boot_jar_and_a_war_keep_their_layout_also_inside_a_zip() {
    for (name, folder) in [("app.jar", "BOOT-INF"), ("app.war", "WEB-INF")] {
        let work = Workspace::new();
        let launcher = classes_of("class Launcher { Runnable run = () -> {}; }").remove(0);
        let index = (format!("{folder}/layers.idx"), b"- layer".to_vec());
        let library = format!("{folder}/lib/second.jar");
        let own = class("First", &format!("{folder}/classes/"));
        let files = [
            launcher.clone(),
            index.clone(),
            own,
            (library.clone(), jar_bytes(&[class("Second", "")])),
        ];
        work.write_jar("all.zip", &vec![(format!("all/{name}"), jar_bytes(&files))]);
        work.succeeds(
            "pegjava optimize --app all.zip -o out.zip && pegjava validate --app all.zip out.zip",
        );
        work.succeeds(&format!("jar xf out.zip && jar xf all/{name}"));
        let written = entries(&work.path(&format!("all/{name}")));
        assert_eq!(written[..2], [launcher, index]);
        assert_eq!(
            written[4].0,
            format!("{folder}/classes/shop/First$$Lambda$0$Pegjava.class")
        );
        assert_eq!(helpers_in(&work, &library).len(), 1);
        assert_runs(&work, &format!("{folder}/classes:{library}"));
    }
}

#[test]
fn uncompressed_stores_the_classes_and_nothing_else() {
    let work = workspace();
    let unchanged = classes_of("class Other {}").remove(0);
    work.write_jar(
        "lib/first.jar",
        &vec![
            class("First", ""),
            unchanged.clone(),
            ("notes.txt".into(), b"text".into()),
        ],
    );
    work.succeeds("pegjava optimize --app lib -o out --uncompressed && pegjava optimize lib/first.jar -o one.jar --uncompressed");
    for jar in ["out/first.jar", "one.jar"] {
        let mut archive = ZipArchive::new(std::fs::File::open(work.path(jar)).unwrap()).unwrap();
        for position in 0..archive.len() {
            let file = archive.by_index(position).unwrap();
            assert_eq!(
                file.compression() == CompressionMethod::Stored,
                file.name().ends_with(".class")
            );
        }
        assert_eq!(entry(&work.path(jar), "Other.class"), unchanged.1);
    }
    assert_runs(&work, "out/first.jar:out/more/*");
}

#[test]
fn the_validator_sees_resources_scripts_orders_and_copies_of_helpers() {
    let work = workspace();
    let fails = |sides: &str, cause: &str| {
        let ended = work.run(&format!("pegjava validate --app {sides}"));
        assert!(
            ended.status == Some(1) && format!("{ended:?}").contains(cause),
            "{ended:?}"
        );
    };
    work.succeeds("pegjava optimize --app lib -o out && cp -r out noted && echo x > note && jar uf noted/first.jar note");
    fails("lib noted", "first.jar!/note: added");
    work.succeeds("for side in a b; do cp -r lib $side && (echo $side; cat lib/first.jar) > $side/first.jar; done");
    fails("a b", "first.jar!/(launch script): changed");
    work.succeeds("cd lib && jar cfM ../one.zip first.jar more/second.jar && jar cfM ../two.zip more/second.jar first.jar");
    fails("one.zip two.zip", "has moved");
    let helper = helpers_in(&work, "out/first.jar").remove(0);
    let mut shadowing = entries(&work.path("out/more/second.jar"));
    shadowing.push((helper.clone(), entry(&work.path("out/first.jar"), &helper)));
    work.write_jar("out/more/second.jar", &shadowing);
    fails("lib out", "another class has the name");
}

#[test]
fn a_class_with_a_long_name_gets_no_helper() {
    let work = Workspace::new();
    let (name, bytes) = classes_of(&format!(
        "class {} {{ Runnable run = () -> {{}}; }}",
        "L".repeat(240)
    ))
    .remove(0);
    work.write(&format!("long/{name}"), bytes);
    work.succeeds("pegjava optimize --app long -o out && diff -r long out");
}

#[test]
fn what_is_no_application_is_refused() {
    let work = workspace();
    work.refuses(
        "pegjava optimize --app classes/app/Main.class -o Main.class",
        "--app needs a folder or an archive",
    );
    work.refuses(
        "pegjava validate --app lib lib -o out",
        "cannot be used with",
    );
}
