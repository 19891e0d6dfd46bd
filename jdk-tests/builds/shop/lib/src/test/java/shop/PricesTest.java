package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import org.junit.jupiter.api.Test;

class PricesTest {
    @Test
    void computesAndIsMocked() {
        Prices prices = mock(Prices.class);
        when(prices.taxRate()).thenReturn(7);
        assertEquals(13, Prices.total(2, 3) + prices.taxRate());
        System.out.println("tested " + Prices.class.getProtectionDomain().getCodeSource().getLocation());
    }
}
