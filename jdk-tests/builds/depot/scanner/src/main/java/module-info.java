module depot.scanner {
    requires crates;

    exports depot.scanner;
}
