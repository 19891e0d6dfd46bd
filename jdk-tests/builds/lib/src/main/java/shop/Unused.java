package shop;

class Unused {
    static int same(int x) {
        return x + 0;
    }
}
