module store {
    requires java.logging;
    exports store.api;
}
