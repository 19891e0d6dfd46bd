import java.util.SplittableRandom;
import java.util.function.LongSupplier;

/** Prices a call option by simulating its share's paths. */
public class MonteCarlo implements LongSupplier {
    private double spot = 100, strike = 105, rate = 0.03, volatility = 0.2, years = 2;

    double price(int paths, int steps) {
        SplittableRandom random = new SplittableRandom(6);
        double total = 0, step = years / steps;
        for (int path = 0; path < paths; path++) {
            double value = spot;
            for (int i = 0; i < steps; i++) {
                double normal = Math.sqrt(-2 * Math.log(1 - random.nextDouble())) * Math.cos(2 * Math.PI * random.nextDouble());
                value *= Math.exp((rate - volatility * volatility / 2) * step + volatility * Math.sqrt(step) * normal);
            }
            total += Math.exp(-rate * years) * Math.max(value - strike, 0);
        }
        return total / paths;
    }

    @Override
    public long getAsLong() {
        return Double.doubleToLongBits(price(200, 8));
    }
}
