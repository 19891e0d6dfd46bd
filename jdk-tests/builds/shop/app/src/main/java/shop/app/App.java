package shop.app;

import org.springframework.boot.SpringApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import shop.Prices;

@Configuration
public class App {
    @Bean
    Integer count() {
        return 12;
    }

    @Bean
    String bill(Integer count) {
        return String.format("total %d", Prices.total(count, 10));
    }

    public static void main(String[] arguments) {
        System.out.println(SpringApplication.run(App.class, arguments).getBean("bill"));
    }
}
