public class Powers {
    static int pow(int base, int exponent) {
        int product = 1;
        for (int i = 0; i < exponent; i++) product *= base;
        return product;
    }

    static int series(int x, int terms) {
        if (terms < 10) return pow(x, terms);
        int sum = 0;
        for (int i = 0; i < terms; i++) sum = sum * x + 1;
        return sum;
    }
}
