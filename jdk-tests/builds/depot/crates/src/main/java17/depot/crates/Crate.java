package depot.crates;

final class Crate {
    final int net;

    Crate(int net) {
        this.net = net;
    }

    int gross() {
        return net + 2;
    }
}
