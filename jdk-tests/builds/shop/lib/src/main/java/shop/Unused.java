package shop;

class Unused {
    static int same(int x) {
        return Integer.toString(x).split("0+").length;
    }
}
