package depot.api;

public interface Shelved {
    int shelf();
}
