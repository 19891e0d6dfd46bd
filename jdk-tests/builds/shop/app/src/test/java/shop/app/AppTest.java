package shop.app;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;
import shop.Prices;

class AppTest {
    @Test
    void bills() {
        assertEquals("total 10", new App().bill(Prices.onlyTestedByApp(1)));
    }
}
