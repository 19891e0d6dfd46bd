class Application {
    static int run(int x) { return Library.same(x); }
}

class Library {
    static int same(int x) { return java.util.Objects.hash(x + 0); }
}

class Launcher {
    static int start(int x) { return java.util.Objects.hash(x + 0); }
}
