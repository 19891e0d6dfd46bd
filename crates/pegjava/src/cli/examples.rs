//! The examples that end each command's help.

pub const OVERVIEW: &str = "Examples:
  pegjava optimize app.jar -o app-opt.jar
  pegjava measure app.jar app-opt.jar -- java -jar {}
  pegjava validate app.jar app-proguard.jar
  pegjava @arguments.txt    (one argument on each line)";
pub const OPTIMIZE: &str = "Examples:
  pegjava optimize app.jar -o app-opt.jar
  pegjava optimize --app lib -o lib-opt
  pegjava optimize classes -o optimized -cp 'lib/*' --html report.html
  pegjava optimize app.jar -o app-small.jar --tune size --exclude 'com.acme.generated.*'";
pub const VALIDATE: &str = "Examples:
  pegjava validate app.jar app-proguard.jar --html verdicts.html
  pegjava validate app.jar app-soot.jar -o app-safe.jar
  pegjava validate app.jar rebuilt.jar --baseline accepted.json
  pegjava validate app.jar app-r8.jar --mapping mapping.txt
  pegjava validate old/classes target/classes --refactoring
  pegjava validate before.ll after.ll -o safe.ll    (LLVM IR)";
pub const MEASURE: &str = "Examples:
  pegjava measure app.jar app-opt.jar -- java -jar {} input.txt
  pegjava measure lib lib-opt --html times.html -- java -cp '{}/*' com.acme.Main";
pub const BISECT: &str = "Examples:
  pegjava bisect app.jar -- java -cp {}:tests com.acme.Tests
  pegjava bisect --app lib -o lib-opt -- ./smoke-test {}";
pub const EXPLAIN: &str = "Examples:
  pegjava explain app.jar com.acme.Vec.dot
  pegjava explain app.jar com.acme.Vec.dot --html dot.html
  pegjava explain --app lib com.acme.Main.main";
pub const LEARN: &str = "Examples:
  pegjava learn examples -o learned.axioms    (methods named xBefore and xAfter)
  pegjava learn clear.jar fast.jar -o learned.axioms --trust";
pub const AXIOMS: &str = "Examples:
  pegjava axioms list
  pegjava axioms check my.axioms -cp app.jar";
pub const COMPLETIONS: &str = "Examples:
  source <(pegjava completions bash)
  pegjava completions fish > ~/.config/fish/completions/pegjava.fish";
